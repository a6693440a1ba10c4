"""The seven kinds of input: their fields, and what makes two rows the same record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

FieldType = Literal[
    "id", "text", "postal_code", "status", "boolean",
    "money", "number", "integer", "share", "date", "timestamp",
]  # fmt: skip


@dataclass(frozen=True)
class Field:
    """One input field. Values outside `valid` are unreadable; unstored fields only feed others."""

    name: str
    type: FieldType
    comment: str
    required: bool = False
    valid: tuple[float, float] | None = None
    stored: bool = True


@dataclass(frozen=True)
class Kind:
    """A kind of input. All SQL here is over its fields, where `has_x` says that x was not blank."""

    name: str
    comment: str
    fields: tuple[Field, ...]
    identity: str
    """Rows of one market that agree on this are versions of one record."""
    needs_ordinal: str = "false"
    """Where true, different rows of one file with the same identity are different records."""
    tie_break: str = "NULL::UBIGINT"
    """What else tells such rows apart; `line_hash` covers the columns that are dropped."""
    same_record: str = "false"
    """Where true of `incoming` and `standing`, a row has only moved to another market."""
    is_older: str = "false"
    """Where true, `incoming` is kept as history but does not replace `standing`."""
    recency: str = "0"
    """Orders the versions of a record within one file, before their position does."""
    derived: Mapping[str, str] = field(default_factory=dict)
    """Fields that are completed from others."""
    market_from: tuple[str, ...] = ()
    """The first of these in a file gives the market. Empty: rows need no market."""
    dated_by: str | None = None
    """The field whose precision (day, month, quarter, year) is kept."""
    has_extras: bool = False

    def __getitem__(self, name: str) -> Field:
        return next(each for each in self.fields if each.name == name)

    def __contains__(self, name: str) -> bool:
        return any(each.name == name for each in self.fields)

    @property
    def content(self) -> list[str]:
        """The stored columns in which two versions of a record can differ."""
        names = [each.name for each in self.fields if each.stored]
        return names + ["date_precision"] * bool(self.dated_by) + ["extras"] * self.has_extras


_AMOUNT = (0, 1e12)
_POSITIVE = (1e-9, 1e12)
_DAYS = (-1e5, 1e5)
_YEAR = (1600, date.today().year + 5)

_PARCEL = Field("parcel_id", "id", "Assessor's parcel number.", required=True)
_MARKET = Field("market", "text", "Market, before markets.groups is applied.")
_LIVING_AREA = Field("living_area", "number", "Living area, square feet.", valid=(50, 99_000))
_YEAR_BUILT = Field("year_built", "integer", "Year of construction.", valid=_YEAR)

LISTINGS = Kind(
    "listings",
    "MLS listings, sold or not.",
    (
        Field("listing_id", "id", "Listing number; made from the row when absent."),
        Field("status", "status", "Status; inferred from prices and dates when absent."),
        Field("list_price", "money", "Last list price, dollars.", required=True, valid=_AMOUNT),
        Field("original_list_price", "money", "First list price, dollars.", valid=_POSITIVE),
        Field("close_price", "money", "Sale price, dollars.", valid=_POSITIVE),
        Field("list_date", "date", "Day the listing began."),
        Field("contract_date", "date", "Day an offer was accepted."),
        Field("close_date", "date", "Day the sale closed."),
        Field("off_market_date", "date", "Day the listing left the market."),
        Field("days_on_market", "integer", "This listing's time on market, days.", valid=_DAYS),
        Field(
            "cumulative_days_on_market",
            "integer",
            "Time on market with earlier listings, days; used when there is no other.",
            valid=_DAYS,
        ),
        Field("modified_at", "timestamp", "When the MLS last changed the record, UTC."),
        Field("parcel_id", "id", _PARCEL.comment),
        Field("address", "text", "Street address with unit."),
        Field("city", "text", "City or town."),
        Field("county", "text", "County."),
        Field("postal_code", "postal_code", "Postal code; five digits for a ZIP."),
        _MARKET,
        Field("property_type", "text", "Property type, in the MLS's words."),
        _LIVING_AREA,
        Field("lot_acres", "number", "Lot size, acres.", valid=(1e-4, 1e5)),
        Field("bedrooms", "integer", "Bedrooms, count.", valid=(0, 30)),
        Field("bathrooms", "number", "Bathrooms, count; a half bath is 0.5.", valid=(0, 30)),
        _YEAR_BUILT,
        Field("list_agent_id", "id", "Seller's agent: an id, or else a name."),
        Field("buyer_agent_id", "id", "Buyer's agent: an id, or else a name."),
        Field("list_office_id", "id", "Seller's agent's office."),
        Field("buyer_office_id", "id", "Buyer's agent's office."),
        Field("sale_conditions", "text", "Special conditions, such as REO or short sale."),
        Field("property_subtype", "text", "Joined to property_type.", stored=False),
        Field("expiration_date", "date", "off_market_date if expired.", stored=False),
        Field("withdrawn_date", "date", "off_market_date if withdrawn.", stored=False),
        Field("cancellation_date", "date", "off_market_date if canceled.", stored=False),
        Field("street_number", "id", "Part of address.", stored=False),
        Field("street_direction", "text", "Part of address.", stored=False),
        Field("street_name", "text", "Part of address.", stored=False),
        Field("street_suffix", "text", "Part of address.", stored=False),
        Field("unit", "id", "Part of address.", stored=False),
        Field("lot_square_feet", "number", "Gives lot_acres.", valid=(5, 4e9), stored=False),
        Field("bathrooms_full", "integer", "Gives bathrooms.", valid=(0, 30), stored=False),
        Field("bathrooms_half", "integer", "Gives bathrooms.", valid=(0, 30), stored=False),
    ),
    identity="""coalesce(listing_id, 'row-' || left(md5(CASE
        WHEN coalesce(parcel_id, address) IS NOT NULL
            AND coalesce(list_date, close_date, off_market_date) IS NOT NULL
        THEN concat_ws('|', parcel_id, address, postal_code, living_area, bedrooms,
            coalesce(list_date, close_date, off_market_date))
        ELSE concat_ws('|', parcel_id, address, city, postal_code, status, list_price, close_price,
            list_date, close_date, off_market_date, days_on_market, living_area, bedrooms)
        END), 20))""",
    needs_ordinal="listing_id IS NULL",
    tie_break="CASE WHEN coalesce(parcel_id, address) IS NULL THEN line_hash END",
    same_record="""incoming.list_date IS NOT DISTINCT FROM standing.list_date
        AND incoming.address IS NOT DISTINCT FROM standing.address
        AND incoming.parcel_id IS NOT DISTINCT FROM standing.parcel_id
        AND incoming.list_price = standing.list_price
        AND coalesce(incoming.close_price = standing.close_price, true)""",
    is_older="""CASE WHEN incoming.modified_at <> standing.modified_at
        THEN incoming.modified_at < standing.modified_at
        ELSE progress(incoming.status) < progress(standing.status)
            AND getvariable('newest_date') < standing.newest_date END""",
    recency="(coalesce(modified_at, TIMESTAMP '-infinity'), progress(status))",
    derived={
        "status": """coalesce(status, CASE
            WHEN close_price IS NOT NULL OR close_date IS NOT NULL THEN 'closed'
            WHEN contract_date IS NOT NULL THEN 'pending'
            WHEN coalesce(off_market_date, withdrawn_date, cancellation_date) IS NOT NULL
                THEN 'withdrawn'
            ELSE 'active' END)""",
        # Sales entered after the fact carry the day of entry as their list date.
        "list_date": """CASE WHEN list_date > close_date AND date_precision = 'day'
            THEN NULL ELSE list_date END""",
        "off_market_date": """coalesce(off_market_date, CASE status
            WHEN 'expired' THEN expiration_date
            WHEN 'withdrawn' THEN coalesce(withdrawn_date, cancellation_date)
            WHEN 'canceled' THEN coalesce(cancellation_date, withdrawn_date) END)""",
        "address": """coalesce(address, CASE WHEN street_name IS NOT NULL THEN
                concat_ws(' ', street_number, street_direction, street_name, street_suffix) END)
            || CASE WHEN unit IS NULL OR ends_with(address, ' ' || unit)
                OR ends_with(address, '#' || unit) THEN '' ELSE ' #' || unit END""",
        "property_type": "nullif(concat_ws(': ', property_type, property_subtype), '')",
        "lot_acres": "coalesce(lot_acres, lot_square_feet / 43560)",
        "bathrooms": "coalesce(bathrooms_full + coalesce(bathrooms_half, 0) / 2, bathrooms)",
    },
    market_from=("market", "county", "city"),
    dated_by="close_date",
    has_extras=True,
)

DEEDS = Kind(
    "deeds",
    "Recorded sales.",
    (
        _PARCEL,
        Field("sale_date", "date", "Day of the sale.", required=True),
        Field("sale_price", "money", "Sale price, dollars.", required=True, valid=_AMOUNT),
        Field("deed_id", "id", "Document number."),
        Field(
            "mortgage_amount",
            "money",
            "Purchase loan, dollars. A blank is cash, unless the whole file has no loan.",
            valid=_AMOUNT,
        ),
        Field("is_foreclosure", "boolean", "Whether this is a lender's sale after foreclosure."),
        Field("deed_type", "text", "Kind of deed, in the county's words."),
        _LIVING_AREA,
        _YEAR_BUILT,
        _MARKET,
        Field("county", "text", "Gives market.", stored=False),
        Field("city", "text", "Gives market.", stored=False),
    ),
    identity="concat_ws('|', parcel_key(parcel_id), sale_date, deed_id)",
    needs_ordinal="deed_id IS NULL",
    same_record="incoming.sale_price = standing.sale_price",
    derived={
        "mortgage_amount": """CASE WHEN has_mortgage_amount THEN mortgage_amount
            WHEN (SELECT count(raw_mortgage_amount) FROM raw) > 0 THEN 0 END""",
        "is_foreclosure": r"""coalesce(is_foreclosure, nullif(regexp_matches(deed_type,
            '(?i)^(?:foreclos\w*)\b|\breo\b|(bank|lender|estate).owned'), false))""",
    },
    market_from=("market", "county", "city"),
    dated_by="sale_date",
    has_extras=True,
)

MORTGAGES = Kind(
    "mortgages",
    "Refinancings, and purchase loans whose terms are known.",
    (
        _PARCEL,
        Field("origination_date", "date", "Day the loan began.", required=True),
        Field("amount", "money", "Principal, dollars.", required=True, valid=_AMOUNT),
        Field("rate", "number", "Fixed rate, percent a year.", valid=(0, 30)),
        Field("term_months", "integer", "Term, months.", valid=(1, 720)),
        Field("market", "text", "Needed only where markets share parcel numbers."),
    ),
    identity="concat_ws('|', parcel_key(parcel_id), origination_date)",
    needs_ordinal="true",
    same_record="incoming.amount = standing.amount",
)

RATES = Kind(
    "rates",
    "The prevailing 30-year fixed mortgage rate.",
    (
        Field("date", "date", "Day of the observation.", required=True),
        Field("rate", "number", "Rate, percent a year.", required=True, valid=(0, 30)),
    ),
    identity="date::VARCHAR",
)

OFFERS = Kind(
    "offers",
    "Offers that sellers turned down.",
    (
        Field("listing_id", "id", "The listing that got the offer.", required=True),
        Field("offer_date", "date", "Day of the offer.", required=True),
        Field("amount", "money", "Price offered, dollars.", valid=_POSITIVE),
        Field("market", "text", "Needed only where markets share listing numbers."),
    ),
    identity="concat_ws('|', listing_id, offer_date)",
    needs_ordinal="true",
    same_record="incoming.amount IS NOT DISTINCT FROM standing.amount",
)

AGENTS = Kind(
    "agents",
    "The roster of agents.",
    (
        Field("agent_id", "id", "The id that listings use for the agent.", required=True),
        Field("license_year", "integer", "Year first licensed.", valid=(1900, _YEAR[1])),
        Field("gender", "text", "Gender, in the source's words."),
        Field("firm", "text", "Brokerage."),
    ),
    identity="agent_id",
)

AGGREGATES = Kind(
    "aggregates",
    "Published market means, for markets without individual sales.",
    (
        Field("market", "text", _MARKET.comment, required=True),
        Field("period", "date", "Any day of the month, quarter or year.", required=True),
        Field("share_below_list", "share", "Sales below list, 0 to 1.", True, (0, 1)),
        Field("mean_days_on_market", "number", "Mean time on market, days.", True, (0, 3650)),
        Field("sale_to_list", "share", "Mean of sale over list price, ratio.", valid=(0.5, 2)),
        Field("mean_log_list_price", "number", "Mean natural log of list price.", valid=(0, 30)),
        Field("mean_log_sale_price", "number", "Mean natural log of sale price.", valid=(0, 30)),
        Field("n_sales", "integer", "Sales behind the means; gives intervals.", valid=(1, 1e9)),
    ),
    identity="""concat_ws('|', date_trunc('month', period)::DATE,
        CASE WHEN date_precision IN ('quarter', 'year') THEN date_precision END)""",
    market_from=("market",),
    dated_by="period",
)

KINDS = {k.name: k for k in (LISTINGS, DEEDS, MORTGAGES, RATES, OFFERS, AGENTS, AGGREGATES)}
