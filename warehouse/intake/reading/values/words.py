"""Statuses and postal codes as people write them."""

import re

# Tried in order, against the status in lower case without spaces or punctuation. A lone "C"
# is missing on purpose: it is closed in one MLS, canceled or contingent in the next.
_STATUSES = {
    "leased": r"leased|rented|forrent|forlease|rnt|rntd|lsd|closed(leased?|rent\w*)",
    "deleted": r"delete\w*|kill|zap",
    "draft": r"comingsoon\w*|cs|cso|incomplete|draft|partiallycompleted|delayedshowings"
    r"|pre(on)?market",
    "pending": r"\w*(pending|(?<!no)contingen|backup|accept(?!ingoffers)|kickout|firstright"
    r"|attorneyreview|under(contract|agreement|offer)|inescrow)\w*"
    r"|(active\w*|in)?(contract|option|bump|rfr)|sold(conditional|subject|stc)\w*"
    r"|p|pnd|pend|uag|uc|auc|ctg|cont|ac",
    "withdrawn": r"withdrawn\w*|hold\w*|(temp\w*)?off(market|mkt)|(un|not)sold|(in|not)active"
    r"|w|wd|wdn|wth|with|t|tom",
    "canceled": r"cancel\w*|terminated|released|can|canc|cnl|cncl|cxl|term",
    "expired": r"expired\w*|x|xpd|exp",
    "closed": r"closed\w*|sold\w*|settled|s|sld|cls|clsd|cld|close",
    "active": r"active\w*|new(listing)?|backonmarket|price(change|reduc)\w*|extended|forsale"
    r"|reactivated|a|act|bom|pcg|ext|rac",
}
# A code that is none of those may still be one of these words, cut short or with letters left out.
_WORDS = {
    "closed": "closed", "sold": "closed", "settled": "closed", "expired": "expired",
    "withdrawn": "withdrawn", "suspended": "withdrawn", "temporary": "withdrawn",
    "terminated": "canceled", "cancelled": "canceled", "pending": "pending",
    "contingent": "pending", "conditional": "pending", "active": "active", "leased": "leased",
    "comingsoon": "draft",
}  # fmt: skip
_SHORTEST_ABBREVIATION, _LONGEST_ABBREVIATION = 3, 10
# Beginnings that suggest a status, where they are not those of a code above or mislead: AUC is
# "active under contract", but AUCT an auction.
_PREFIXES = {"active": "auct|pchg|pric", "pending": "uc|awc|ako|esc|duedil"}
# C and L are missing: they begin "closed" and "canceled", "leased" and "listed".
_INITIALS = {"closed": "s", "pending": "p", "withdrawn": "w", "expired": "e$|ex|x"}
_LONGEST_CODE_OF_INITIALS = 4


def parse_status(text: str) -> str | None:
    """One of the statuses above, by the whole text or by the part after a code ("S - Sold")."""
    # After a code for pending, one letter qualifies it: UC-S is still being shown, and not sold.
    if re.fullmatch(r"(?i)(uc|auc|p|pnd|pend|ctg) ?- ?[a-z]", text):
        return "pending"
    for part in (text, re.split(r"[-:]", text, maxsplit=1)[-1]):
        word = re.sub(r"[\W_]", "", part.lower())
        for status, pattern in _STATUSES.items():
            if re.fullmatch(pattern, word):
                return status
    letters = re.sub(r"[\W_]", "", text.lower())
    if not _SHORTEST_ABBREVIATION <= len(letters) <= _LONGEST_ABBREVIATION:
        return None
    shortened = letters if len(letters) == _SHORTEST_ABBREVIATION else ".*".join(letters)
    meanings = {status for word, status in _WORDS.items() if re.match(shortened, word)}
    return meanings.pop() if len(meanings) == 1 else None


def status_by_prefix(text: str) -> str | None:
    """The status whose code this one begins with, as SLDR does with SLD. It is only a hint."""
    letters = re.sub(r"[\W_]", "", text.lower())[:_LONGEST_ABBREVIATION]
    if status := _by_beginning(letters, _PREFIXES):
        return status
    lengths = range(len(letters), _SHORTEST_ABBREVIATION - 1, -1)
    return next(filter(None, (parse_status(letters[:length]) for length in lengths)), None)


def status_by_initial(text: str) -> str | None:
    """The status that a short code's first letter suggests. A word's, as in "Private", is none."""
    is_code = len(text) <= _LONGEST_CODE_OF_INITIALS
    return _by_beginning(text.lower(), _INITIALS) if is_code else None


def _by_beginning(letters: str, patterns: dict[str, str]) -> str | None:
    return next((status for status, each in patterns.items() if re.match(each, letters)), None)


def parse_postal_code(text: str) -> str | None:
    """A ZIP as five digits, with the zeros that a spreadsheet dropped; other codes as they are."""
    code = re.sub(r"""^=?["']|"$|\.0$""", "", text).upper()
    match = re.fullmatch(r"(\d{3,5})(?:[- ]\d{4}|-)?|(\d{3,5})\d{4}", code)
    if match:
        digits = (match[1] or match[2]).zfill(5)
        return digits if int(digits) else None
    return code if re.search(r"[A-Z]", code) and re.search(r"\d", code) else None
