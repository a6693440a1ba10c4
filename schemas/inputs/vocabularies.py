"""The fields whose words or codes stand for one of a few meanings.

A field with an entry in `VOCABULARIES` takes `codes` in a source, and is listed by the dry run.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mansard.schemas.inputs import property_words

PROPERTY_CLASSES = (
    "single_family", "townhouse", "condo", "multi_family", "manufactured", "land", "commercial",
    "other",
)  # fmt: skip
NO_HOMES = ("land", "commercial")


@dataclass(frozen=True)
class Vocabulary:
    """Meanings, and the words for them.

    `words` are tried in order on the text as lower-case words, less whatever `noise` matches.
    """

    meanings: tuple[str, ...]
    words: tuple[tuple[str, str], ...] = ()
    noise: str = "$^"
    otherwise: str | None = None

    def read(self, text: str) -> str | None:
        """The text's meaning, or None. A meaning reads as itself: mapped codes are stored so."""
        for part in reversed(text.split(": ")):
            if part in self.meanings and part != "residential":
                return part
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text.removesuffix(".0")).lower()
        plain = " ".join(re.sub(self.noise, " ", re.sub(r"[\W_]+", " ", spaced)).split())
        found = (name for name, words in self.words if re.search(rf"\b(?:{words})\b", plain))
        return next(found, self.otherwise)


class _PropertyTypes(Vocabulary):
    """What is a home, and of which class. The text is a type, or "type: subtype"."""

    def read(self, text: str) -> str | None:
        """A type that rules out a home does so whatever its subtype, as in "Land: condo"."""
        text = re.sub(r"&| \+ ", " and ", text)
        meaning = super().read(text)
        of_type = super().read(text.partition(": ")[0]) if ": " in text else meaning
        is_ruled_out = of_type == "lease" or (of_type in NO_HOMES and meaning not in NO_HOMES)
        return of_type if is_ruled_out else meaning


def matcher(patterns: Iterable[str]) -> Callable[[str], str | None]:
    """Finds which of a user's patterns a value fits: exactly, or loosely, or by its `*`."""
    exact = dict.fromkeys(patterns)
    loose = {_loosely(each): each for each in exact}
    wild = {
        each: re.compile(".*".join(map(re.escape, each.split("*"))), re.IGNORECASE | re.DOTALL)
        for each in sorted(exact, key=len, reverse=True)
        if "*" in each
    }

    def match(value: str) -> str | None:
        if value in exact:
            return value
        fitting = (each for each, pattern in wild.items() if value and pattern.fullmatch(value))
        return loose.get(_loosely(value), next(fitting, None))

    return match


def _loosely(code: str) -> str:
    """The code in lower case and, if a number, without leading zeros or a final ".0"."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", " ".join(code.casefold().split()))


_YES, _NO = "y|yes|t|true|1|x", "n|no|f|false|0+"

# A garage is no home, unless its row has a home's rooms: see flags.HAS_ROOMS.
_PROPERTY_MEANINGS = (*PROPERTY_CLASSES, "residential", "lease", "garage")
PROPERTY_TYPES = {
    "listings": _PropertyTypes(
        _PROPERTY_MEANINGS, property_words.OF_LISTINGS, property_words.NOISE
    ),
    "deeds": _PropertyTypes(_PROPERTY_MEANINGS, property_words.OF_DEEDS, property_words.NOISE),
}

_DEED = Vocabulary(
    ("sale", "non_market", "seizure", "lender_resale", "mortgage", "land"),
    (
        (
            "seizure",
            "trustee ?s? (deed|sale)|sheriffs?|in lieu|certificate of title|foreclosure deed"
            "|seizure|repossession",
        ),
        (
            "non_market",
            r"quit ?claim\w*|qcd?|gift|(intra|inter)?family|inter ?spousal|divorce|correcti\w+"
            r"|tax (deed|sale)|partial|easement|non ?market|no[nt] arm\w*|love (and )?affection"
            "|related part(y|ies)|unqualified|(on|of) death|condemnation",
        ),
        (
            "mortgage",
            "mortgages?|mtge?|deeds? of trust|^trust deed$|security (deed|instrument)|to secure"
            "|heloc|liens?|satisfaction|release|reconveyance|subordination|modification"
            "|lis pendens|ucc|financing statement|notice|assignment of rents?|power of attorney",
        ),
        ("lender_resale", r"^foreclos\w*|reo|(bank|lender|estate) owned"),
        ("land", r"vacant|^(\w{1,2} )?(land|lot)( only| sale)?$"),
        ("sale", r"deed|warranty|grant|bargain|wd|sale|resale|arm ?s? length|building|improved"),
    ),
    noise=r"\b(single|multi|one|two) ?family\b|\bvendor ?s? lien\b"
    r"|\b(with|w|and|subject to|assumption of) (a )?(mortgage|lien)\b",
)

_VALIDITY = Vocabulary(
    ("market", "non_market"),
    (
        (
            "non_market",
            r"(no[nt]|un|in|dis) ?(an? )?(arm|valid|qualif|market|us[ae]|repres|open|exposed)\w*"
            r"|exclu\w+|reject\w*|outlier|related|relatives?|(intra|inter)?family|affiliat\w+"
            r"|love|gift|divorce|foreclos\w+|sheriffs?|auction|in lieu|bank\w*|reo|lending|lender"
            r"|financial|forced|duress|distress\w*|short sale|tax (deed|sale|claim)|government\w*"
            r"|charit\w+|exempt|court|^(\w{1,3} )?estate|partial|correcti\w+|quit ?claim|nominal"
            r"|multi\w*|bulk|exchange|trade|corp\w* transfer|no consideration|condemnation",
        ),
        ("market", "valid|qualified|market|arm ?s? ?length|usable|good|normal|standard"),
    ),
    noise=r"\b(single|multi|one|two) ?family\b|\b(un|not |non )related\b",
)

_LOAN = Vocabulary(
    ("first", "second", "credit_line", "construction", "blanket", "reverse", "by_size"),
    (
        ("blanket", r"blanket|cross collateral\w*|portfolio"),
        ("construction", "construction|building|builder"),
        ("reverse", "reverse|hecm"),
        ("credit_line", "helocs?|credit line|lines? of credit|equity line|revolving|open end"),
        (
            "second",
            "second|2nd|third|3rd|junior|subordinate|piggy ?back|home equity|home improvement"
            "|down ?payment",
        ),
        ("first", r"first|1st|senior|refi\w*|cash out|rate (and )?term"),
        (
            "by_size",
            "conv|conventional|conforming|jumbo|fha|va|usda|purchase|fixed|arm|unknown|other",
        ),
    ),
)

VOCABULARIES = {
    "status": Vocabulary(
        (
            "active", "pending", "closed", "expired", "withdrawn", "canceled", "leased", "draft",
            "deleted",
        )
    ),
    "property_type": PROPERTY_TYPES["listings"],
    "property_subtype": PROPERTY_TYPES["listings"],
    "deed_type": _DEED,
    "sale_validity": _VALIDITY,
    "loan_type": _LOAN,
    "is_credit_line": Vocabulary(("yes", "no"), (("no", f"^({_NO})$"), ("yes", f"^({_YES})$"))),
    "is_foreclosure": Vocabulary(
        ("no", "seizure", "lender_resale"),
        (
            ("no", rf"^({_NO}|standard|regular|arm ?s length)$|^no[nt] ?\w* ?fore\w*"),
            ("lender_resale", rf"^({_YES}|bank owned)$|^reo|^foreclos\w*"),
        ),
    ),
    "is_vacant": Vocabulary(
        ("yes", "no"), (("no", f"^({_NO}|i|improved)$"), ("yes", f"^({_YES}|v|vacant( land)?)$"))
    ),
    "is_multi_parcel": Vocabulary(
        ("yes", "no"), (("no", f"^({_NO}|single)$"), ("yes", rf"^({_YES}|\d+|multi\w*)$"))
    ),
    # Its header says that any entry disqualifies the sale, whatever the code.
    "is_excluded": Vocabulary(("yes", "no"), (("no", f"^({_NO}|usable)$"),), otherwise="yes"),
}  # fmt: skip
