"""What headers mean.

A header is read as words, whatever its case, spaces, punctuation and word order. It names a
field when its words are exactly those of one of the field's phrases, so "List Price" matches and
"List Price per SqFt" does not. Earlier phrases win over later ones.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache

from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.inputs.loose_phrases import DETAILS
from mansard.schemas.inputs.phrases import COMMON, PHRASES, SPELLINGS

_Entry = tuple[str, int, tuple[str, ...]]

_MEANINGS = {
    spelling: tuple(meaning.split())
    for meaning, spellings in SPELLINGS.items()
    for spelling in spellings.split()
}
_VOCABULARY = set(_MEANINGS) | {
    word
    for phrases in (COMMON, *PHRASES.values())
    for text in phrases.values()
    for word in re.findall(r"\w+", text)
}
LONGEST_HEADER = 60
_SYMBOLS = str.maketrans({"#": "number", "%": "percent", "$": "price", "/": "per"})


@lru_cache(4_096)
def squeeze(header: str) -> str:
    """A header without case, spaces and punctuation, in which #, % and $ are words."""
    text = unicodedata.normalize("NFKC", header).casefold().replace("($)", "")
    text = re.sub(r"(?<!\$)(?<!price)/", "", text.replace(" ", "")).translate(_SYMBOLS)
    return "".join(filter(str.isalnum, text))


def ranks(header: str, kind: str) -> dict[str, int]:
    """The fields that a header names, each with how well: 0 is the field's own name."""
    text = squeeze(header[: 2 * LONGEST_HEADER])
    own_names, by_words = _index(kind)
    found = {own_names[text]: 0} if text in own_names else {}
    for reading in _readings(text):
        for field, position, phrase in by_words.get(frozenset(reading), ()):
            # "Sales Close Price" says one word twice: it matches, but after "Close Price".
            rank = 2 * position + 1 + (phrase != reading)
            found[field] = min(rank, found.get(field, rank))
    return found


def resemblance(header: str, kind: str, field: str) -> float:
    """The largest share of a phrase's words that a header holds, for suggesting a mapping."""
    text = squeeze(header)
    words = {
        meaning
        for word in _VOCABULARY
        if word == text or (len(word) > 2 and word in text)
        for meaning in _meaning(word)
    }
    shares = (len(words & set(p)) / max(len(p), 2) for p in _phrases(kind, field))
    return max(shares, default=0.0)


def marks_market_sales(header: str) -> bool | None:
    """Whether "yes" under this header is a sale at arm's length. None if it does not say."""
    text = squeeze(header)
    good = "(valid|qual|arms?l|market|mkt|use?able)"
    if re.search(f"(^|is|sales?)(in|un|dis){good}|no[nt]{good}|exclu|reject|outlier", text):
        return False
    return True if re.search(f"{good}|arm|goodsale", text) else None


def _meaning(word: str) -> tuple[str, ...]:
    return _MEANINGS.get(word, (word,))


@cache
def _phrases(kind: str, field: str) -> list[tuple[str, ...]]:
    text = PHRASES[kind].get(field) or COMMON.get(field, "")
    return [
        tuple(sorted(meaning for word in phrase.split() for meaning in _meaning(word)))
        for phrase in text.split(", ")
        if phrase
    ]


@cache
def _index(kind: str) -> tuple[dict[str, str], dict[frozenset[str], list[_Entry]]]:
    names = [field.name for field in KINDS[kind].fields if field.name not in DETAILS]
    by_words: dict[frozenset[str], list[_Entry]] = {}
    for name in names:
        for position, phrase in enumerate(_phrases(kind, name)):
            by_words.setdefault(frozenset(phrase), []).append((name, position, phrase))
    return {squeeze(name): name for name in names}, by_words


@lru_cache(maxsize=10_000)
def _readings(text: str) -> frozenset[tuple[str, ...]]:
    """The words of every way to cut the text into known spellings."""
    if len(text) > LONGEST_HEADER:
        return frozenset()
    return frozenset(_cuts(text)) if text else frozenset({()})


def _cuts(text: str) -> Iterator[tuple[str, ...]]:
    for end in range(1, len(text) + 1):
        if text[:end] in _VOCABULARY:
            for rest in _readings(text[end:]):
                yield tuple(sorted(_meaning(text[:end]) + rest))
