"""The seven kinds of input, and their fields.

sql/load/identify/ completes and identifies each kind's rows; sql/load/match/ compares versions.
"""

from dataclasses import replace
from datetime import date

from mansard.schemas.inputs.fields import Field, Kind

__all__ = ["DEEDS", "KINDS", "LISTINGS", "Field", "Kind"]

_AMOUNT = (0, 1e12)
_POSITIVE = (1e-9, 1e12)
_DAYS = (-1e5, 1e5)
_YEAR = (1600, date.today().year + 5)

_PARCEL = Field("parcel_id", "id", "Assessor's parcel number.", required=True)
_MARKET = Field("market", "text", "Market, as the file has it.")
_LIVING_AREA = Field("living_area", "number", "Living area, square feet.", valid=(50, 99_000))
_YEAR_BUILT = Field("year_built", "integer", "Year of construction.", valid=_YEAR)
_DETAILS = (
    Field("state", "text", "US state or Canadian province, as its two letters."),
    Field("latitude", "number", "Degrees north; 0 is unknown.", valid=(-90, 90)),
    Field("longitude", "number", "Degrees east; 0 is unknown.", valid=(-180, 180)),
    Field("neighborhood", "text", "Neighbourhood or subdivision."),
    Field("is_new_construction", "boolean", "Whether nobody has lived in the home."),
    Field("garage_spaces", "number", "Garage spaces, count.", valid=(0, 30)),
    Field("grade", "text", "Quality of construction, in the source's words."),
    Field("condition", "text", "State of repair, in the source's words."),
    Field("style", "text", "Architectural style, in the source's words."),
    Field("financing", "text", "How the buyer paid, in the MLS's words."),
    Field("concessions", "money", "What the seller gave back, dollars.", valid=_AMOUNT),
    Field("is_with_concessions", "boolean", "Whether the seller gave anything back."),
    Field("n_offers", "integer", "Offers received, count.", valid=(0, 500)),
    Field("age", "integer", "Gives year_built, years.", valid=(0, _YEAR[1]), stored=False),
)

LISTINGS = Kind(
    "listings",
    "MLS listings, sold or not.",
    (
        Field("listing_id", "id", "Listing number; made from the row when absent."),
        Field("status", "status", "Status; inferred from prices and dates when absent."),
        Field(
            "list_price", "money", "Last list price, dollars; a sale may lack it.", True, _AMOUNT
        ),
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
        Field("list_agent_name", "text", "Kept only where buyers' agents have no id."),
        Field("buyer_agent_name", "text", "Kept only where sellers' agents have no id."),
        Field("on_market_date", "date", "Day it was first offered, if later than list_date."),
        Field("days_to_offer", "integer", "Time until the accepted offer, days.", valid=_DAYS),
        *(replace(each, is_detail=True) for each in _DETAILS),
        Field(
            "current_price",
            "money",
            "Without list_price: the sale price if closed, or else the list price.",
            valid=_POSITIVE,
            stored=False,
        ),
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
    market_from=("market", "county", "city"),
    dated_by="close_date",
    has_extras=True,
    keeps_filtered=True,
)

_OF_THE_HOME = (
    "address", "postal_code", "lot_acres", "bedrooms", "bathrooms", "property_subtype",
    "street_number", "street_direction", "street_name", "street_suffix", "unit",
    "lot_square_feet", "bathrooms_full", "bathrooms_half", "state", "latitude", "longitude",
    "neighborhood", "is_new_construction", "garage_spaces", "grade", "condition", "style", "age",
)  # fmt: skip

_INTEREST = Field(
    "rate", "number", "Fixed rate, percent a year; 625 is 6.25.", valid=(0, 30), is_interest=True
)
_LOAN_TYPE = Field(
    "loan_type", "text", "Kind of loan: first, second, credit line, ...", keeps_words=False
)

DEEDS = Kind(
    "deeds",
    "Recorded sales.",
    (
        Field("parcel_id", "id", "Parcel number, in one column or several; or else address.", True),
        Field("sale_date", "date", "Day of the sale.", required=True),
        Field("sale_price", "money", "Sale price, dollars; a blank is 0.", True, _AMOUNT),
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
        Field("city", "text", "City or town.", is_detail=True),
        Field("book_page", "id", "Book and page, or another reference to the recorded deed."),
        Field("sale_validity", "text", "Whether the sale is at arm's length, as the county says."),
        Field(
            "is_excluded", "boolean", "Any entry but no or 0: not at arm's length.", stored=False
        ),
        Field("is_vacant", "boolean", "Whether it was sold as vacant land."),
        Field("is_multi_parcel", "boolean", "Whether the deed covers several parcels."),
        Field("parcel_count", "integer", "Gives is_multi_parcel.", valid=(0, 1e6), stored=False),
        Field("property_type", "text", "Property type or land use, in the county's words."),
        *(LISTINGS[name] for name in _OF_THE_HOME),
        Field(
            "second_mortgage_amount", "money", "Second loan on the deed, dollars.", valid=_AMOUNT
        ),
        replace(_INTEREST, name="mortgage_rate"),
        _LOAN_TYPE,
    ),
    market_from=("market", "county", "city"),
    dated_by="sale_date",
    has_extras=True,
    keeps_filtered=True,
)

MORTGAGES = Kind(
    "mortgages",
    "Refinancings, junior liens, and purchase loans whose terms are known.",
    (
        _PARCEL,
        Field("origination_date", "date", "Day the loan began.", required=True),
        Field("amount", "money", "Principal, dollars.", required=True, valid=_AMOUNT),
        _INTEREST,
        Field("term_months", "integer", "Term, months.", valid=(1, 720)),
        Field("market", "text", "Needed only where markets share parcel numbers."),
        _LOAN_TYPE,
        Field("is_credit_line", "boolean", "Gives loan_type.", stored=False),
        Field("is_multi_parcel", "boolean", "Whether the loan covers several parcels."),
        DEEDS["parcel_count"],
    ),
)

RATES = Kind(
    "rates",
    "The prevailing 30-year fixed mortgage rate.",
    (
        Field("date", "date", "Day of the observation.", required=True),
        Field("rate", "number", "Rate, percent a year.", required=True, valid=(0, 30)),
    ),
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
)

AGENTS = Kind(
    "agents",
    "The roster of agents.",
    (
        Field("agent_id", "id", "The id that listings use for the agent.", required=True),
        Field("license_year", "integer", "Year first licensed.", valid=(1900, _YEAR[1])),
        Field("gender", "text", "Gender, in the source's words."),
        Field("firm", "text", "Brokerage."),
        Field("license_start_date", "date", "Day the license began."),
        Field("license_end_date", "date", "Day the license ended, or is due to expire."),
    ),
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
    market_from=("market",),
    dated_by="period",
)

KINDS = {k.name: k for k in (LISTINGS, DEEDS, MORTGAGES, RATES, OFFERS, AGENTS, AGGREGATES)}
