"""What a header may mean, if its words are shortened or misspelled.

A word may be cut short ("pri"), lose its vowels ("sttlmnt") or its inner letters ("ctrct"), or
have one letter wrong, added, missing or swapped ("lsit"). A word that is known is only itself, so
"Last Price" is no list price. These are guesses, which a column's values must confirm.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import accumulate, combinations

from mansard.schemas.inputs import loose_phrases, phrases
from mansard.schemas.inputs.aliases import LONGEST_HEADER
from mansard.schemas.inputs.kinds import KINDS

Words = frozenset[str]
Closeness = tuple[int, int]
"""How many of a header's words are not spelled as known, and the position of its phrase."""

_SPELLINGS = {
    spelling: frozenset(meaning.split())
    for module in (phrases, loose_phrases)
    for meaning, spellings in module.SPELLINGS.items()
    for spelling in spellings.split()
}
_SYMBOLS = str.maketrans({"#": " number ", "%": " percent ", "$": " price "})
_VOWELS = "aeiou"
_SHORTEST_ALONE, _SHORTEST_MISSPELLED = 3, 4


@lru_cache(4_096)
def guesses(header: str, kind: str) -> dict[str, Closeness]:
    """The fields that a header names with the fewest guesses. Lower is closer."""
    tokens = _tokens(header[: 2 * LONGEST_HEADER])
    text, known = "".join(tokens), _known()
    by_words, partial = _index(kind)
    if len(text) > LONGEST_HEADER:
        return {}
    ends = list(accumulate(map(len, tokens)))
    spans = [(end - len(token), end) for token, end in zip(tokens, ends, strict=True)]
    uncut = {i for start, end in spans if text[start:end] in known for i in range(start + 1, end)}
    # For each position: the words read up to it, with the fewest guesses that give them.
    reached: dict[int, dict[Words, int]] = defaultdict(dict, {0: {frozenset(): 0}})
    for start in range(len(text)):
        if not reached[start]:
            continue
        token = next(span for span in spans if start < span[1])
        for end in set(range(start + 1, len(text) + 1)) - uncut:
            for meaning, cost in _meanings(text, start, end, token):
                for words, spent in reached[start].items():
                    if (more := words | meaning) in partial:
                        reached[end][more] = min(spent + cost, reached[end].get(more, len(text)))
    found: dict[str, Closeness] = {}
    for words, spent in reached[len(text)].items():
        for field, position in by_words.get(words, ()):
            found[field] = min((spent, position), found.get(field, (spent, position)))
    # "CNTY" is a county by one guess, and only by two a conveyance's type.
    fewest = min((spent for spent, _ in found.values()), default=0)
    return {field: each for field, each in found.items() if each[0] == fewest}


def _tokens(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header).replace("($)", "")
    text = re.sub(r"(?i)(\$|price) */", r"\1 per ", re.sub(r"(?i)\by/n\b|['\u2019]", "", text))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", spaced.translate(_SYMBOLS).casefold())


def _meanings(
    text: str, start: int, end: int, token: tuple[int, int]
) -> Iterator[tuple[Words, int]]:
    """What a piece of the text may mean, and whether that is a guess. It starts in `token`."""
    piece, known = text[start:end], _known()
    if piece in known:
        yield known[piece], 0
        return
    if end > token[1]:
        return
    # Two letters are found in any word, so they count only where they are plainly an abbreviation.
    is_plain = (start, end) == token or not set(piece) & set(_VOWELS)
    if len(piece) < _SHORTEST_ALONE and (piece == text or not is_plain):
        return
    words = set(_short_forms().get(piece, ()))
    if end < len(text) and words & set(loose_phrases.QUALIFIERS.split()):
        return
    # "Cnty" is short for county, and so is no slip for city.
    if not words and len(piece) >= _SHORTEST_MISSPELLED:
        alike = {word for each in _less_a_letter(piece) for word in _slips().get(each, ())}
        words.update(word for word in alike if _is_one_slip(piece, word))
    yield from ((known[word], 1) for word in words)


def _phrases(kind: str, field: str) -> list[str]:
    texts = (
        field.replace("_", " "),
        phrases.PHRASES[kind].get(field) or phrases.COMMON.get(field),
        loose_phrases.PHRASES[kind].get(field) or loose_phrases.COMMON.get(field),
    )
    return ", ".join(filter(None, texts)).split(", ")


@cache
def _known() -> dict[str, Words]:
    """Each word that is spelled rightly, and what it means."""
    texts = [loose_phrases.OTHER_WORDS, loose_phrases.QUALIFIERS, "per percent"]
    for kind in loose_phrases.PHRASES:
        texts += [each for field in KINDS[kind].fields for each in _phrases(kind, field.name)]
    return {word: frozenset([word]) for word in " ".join(texts).split()} | _SPELLINGS


@cache
def _index(kind: str) -> tuple[dict[Words, list[tuple[str, int]]], set[Words]]:
    """The fields and positions of each phrase, and every set of words that is part of one."""
    by_words = defaultdict(list)
    for field in KINDS[kind].fields:
        for position, phrase in enumerate(_phrases(kind, field.name)):
            words = frozenset(each for word in phrase.split() for each in _known()[word])
            by_words[words].append((field.name, position))
    parts = (combinations(words, n) for words in by_words for n in range(len(words) + 1))
    return dict(by_words), {frozenset(part) for each in parts for part in each}


@cache
def _short_forms() -> dict[str, set[str]]:
    """Each abbreviation, and the words that it may stand for."""
    found = defaultdict(set)
    for word in filter(_known().get, _known()):
        single = re.sub(r"(.)\1", r"\1", word)
        thinned = {each for form in (word, single) for each in _without(form, _VOWELS)}
        forms = {each[:n] for each in thinned for n in range(2, len(each) + 1)}
        consonants = word[0] + re.sub(f"[{_VOWELS}]", "", single[1:-1])
        contracted = (each + word[-1] for each in _without(consonants, consonants))
        forms.update(each for each in contracted if len(each) >= _SHORTEST_ALONE)
        for form in forms:
            found[form].add(word)
    return dict(found)


def _without(word: str, letters: str) -> set[str]:
    """The word less any of these letters, other than its first."""
    forms = {word[0]}
    for letter in word[1:]:
        forms = {each + letter for each in forms} | (forms if letter in letters else set())
    return forms


@cache
def _slips() -> dict[str, set[str]]:
    found = defaultdict(set)
    for word, meaning in _known().items():
        if meaning and len(word) >= _SHORTEST_MISSPELLED:
            for each in _less_a_letter(word):
                found[each].add(word)
    return dict(found)


def _is_one_slip(piece: str, word: str) -> bool:
    """Whether two words that share a shorter form differ by one letter, or by one swap."""
    if len(piece) != len(word):
        return True
    wrong = [i for i, (a, b) in enumerate(zip(piece, word, strict=True)) if a != b]
    return len(wrong) == 1 or (wrong[-1] - wrong[0] == 1 and sorted(piece) == sorted(word))


def _less_a_letter(word: str) -> set[str]:
    """The word, whole or less one letter after its first. Two words a slip apart share one."""
    return {word[:i] + word[i + 1 :] for i in range(1, len(word) + 1)}
