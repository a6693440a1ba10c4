"""Published files of market figures that cannot feed any model, known by their columns."""

import re
from collections.abc import Mapping

from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.aliases import squeeze
from mansard.warehouse.intake.reading.columns.hints import contradicts
from mansard.warehouse.intake.reading.table import Columns, Table

_INSTEAD = (
    "Zillow's files of the share sold below list, mean days to pending and mean sale-to-list have "
    "what heat needs; load those three together as aggregates."
)
# Patterns of a file's headers, then its name and what it lacks. A file is recognised when its
# headers match the first pattern and one other, or any three.
_FILES = {
    (
        "period(begin|end)", "soldabove", "mediandom", "saletolist", "offmarketintwoweeks",
        "homessold",
    ): (
        "Redfin's market tracker",
        "the share sold below list, and the mean days on market. The share above list does not "
        "give the first, since many homes sell at list, and a median is far under the mean",
    ),
    ("monthdateyyyymm", "medianlistingprice", "activelistingcount", "pricereduced", "hotness"): (
        "Realtor.com's market data",
        "the share sold below list, sale-to-list and the mean days on market: it describes homes "
        "for sale, and has no sale prices",
    ),
}  # fmt: skip


def refuse_known(table: Table, columns: Mapping[str, Columns]) -> None:
    """Refuse one of these files, and any file whose share_below_list is really another share."""
    headers = [squeeze(header) for header in table.headers]
    share = [table.headers[column] for column in columns.get("share_below_list", ())]
    is_inverted = any(
        contradicts(each, "share_below_list") and not re.search("(?i)below|under", each)
        for each in share
    )
    has_prices = bool({"list_price", "close_price", "sale_price"} & set(columns))
    has_own = has_prices or bool(share and not is_inverted)
    for words, (name, lack) in _FILES.items():
        found = [word for word in words if any(re.search(word, each) for each in headers)]
        if not has_own and len(found) >= 2 and (words[0] in found or len(found) >= 3):
            raise FileRefused(f"is {name}, which lacks {lack}. {_INSTEAD}")
    if is_inverted:
        raise FileRefused(
            f"has {share[0]!r} for share_below_list, which is another share. Nor does one less the "
            "share above list give it, since many homes sell at list."
        )
