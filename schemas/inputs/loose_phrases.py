"""The phrases that name a field only if the column's values bear them out, best first.

`abbreviations` matches them, after those of `phrases`. They may grow freely: a column that is
read by one never changes the identity of a record.
"""

# Fields that any column is read as only after all others have had their turn, since a "Style" may
# hold property types and a "State" statuses.
DETAILS = (
    "on_market_date", "days_to_offer", "state", "latitude", "longitude", "neighborhood",
    "is_new_construction", "garage_spaces", "grade", "condition", "style", "financing",
    "concessions", "is_with_concessions", "n_offers", "age",
)  # fmt: skip

SPELLINGS = {
    "": "is flag ind indicator",
    "neighborhood": "neighbourhood nbhd nbrhd nghd",
    "building": "bldg",
    "document": "inst",
    "spaces": "stalls capacity cars",
    "garage spaces": "garsp",
    "concessions": "concession",
    "longitude": "lng lon long",
    "cumulative days market": "cdomls",
    "days market": "domls",
    "list agent": "la",
    "sold agent": "sa",
    "list price": "lprice",
    "sold price": "sprice",
}

# Words that are spelled nearly as one of ours, but are no slip of it.
OTHER_WORDS = (
    "co country units contact lost cost least clear closet stage store lots ages grid suites for"
)
# Words that turn a price or a date into another. What may be short for one is short for nothing.
QUALIFIERS = (
    "previous prior leased lease rental start low high estimated expected projected created"
)

COMMON = {
    "county": "property county, situs county",
    "city": "property city, property city name, situs city",
    "living_area": "finished area, heated area, finished living area, total living area",
    "bathrooms_half": "bathrooms partial, bathrooms half id, bathrooms partial id",
    "bathrooms_full": "bathrooms full id",
    "property_type": "building type, dwelling type, home type, house type, type",
    "state": "property state, situs state, site state, state or province, state, province, "
    "state code, state name, state abbreviation, st",
    "latitude": "geo latitude, property latitude, situs latitude, latitude dd",
    "longitude": "geo longitude, property longitude, situs longitude, longitude dd",
    "neighborhood": "neighborhood name, subdivision neighborhood, "
    "district neighborhood subdivision, subdivision name, subdivision, subdivision complex, "
    "neighborhood description, legal subdivision, neighborhood code, assessor neighborhood",
    "garage_spaces": "garage spaces id, garage spaces total, garage space, garage id, garage",
    "grade": "building grade, construction grade, construction quality, building quality, "
    "overall quality, quality grade, grade description, grade code, quality",
    "condition": "property conditions, building conditions, overall conditions, "
    "physical conditions, conditions description, conditions code",
    "style": "architectural style, building style, house style, home style, property style, "
    "style description, architecture",
    "age": "building age, property age, house age, home age, age years",
}

_OF_AN_AGENT = (
    "{0} agent 1 mls id, {0} agent 1 id, {0} agent 1 code, {0} agent 1 full name, "
    "{0} agent 1 name, {0} agent 1, {0} agent public id, {0} agent user code"
)
# A license number is often left blank, so it is the last choice for either side.
_OF_A_LICENSE = "{0} agent license id, {0} agent 1 license id, {0} agent license"
_CONCESSIONS = (
    "concessions amount, seller concessions amount, concessions price, total concessions, "
    "concessions, seller concessions, sold concessions, seller contribution, seller credit"
)

PHRASES = {
    "listings": {
        "status": "property status, status code, status description, status category, state, st",
        "list_price": "list price amount, list amount",
        "original_list_price": "original list amount, first list price, original list",
        "close_price": "sold price amount, actual sold price, total sold price",
        "list_date": "list agreement date, list start date",
        "close_date": "actual sold date",
        "contract_date": "offer acceptance date, ratified date",
        "list_agent_id": f"{_OF_AN_AGENT}, {_OF_A_LICENSE}".format("list"),
        "buyer_agent_id": ", ".join(
            each.format(side)
            for each in (_OF_AN_AGENT, _OF_A_LICENSE)
            for side in ("buyer", "sold")
        ),
        "list_office_id": "list office 1 id, list office 1 name, list office 1",
        "buyer_office_id": "buyer office 1 id, buyer office 1 name, sold office 1 id, "
        "sold office 1 name, sold office 1",
        "sale_conditions": "special information, special sold conditions, conditions",
        "on_market_date": "onmarket date, onmarket timestamp, active date, first active date, "
        "activation date",
        "days_to_offer": "dto, days to contract, days to pending, days to accepted offer",
        "financing": "buyer financing, sold financing, financing type, how sold, sold terms, "
        "buyer financing type",
        "concessions": _CONCESSIONS,
        "is_with_concessions": _CONCESSIONS,
        "n_offers": "id offers, offers, offers received, id offers received, offers count, "
        "offer count, total offers",
    },
    "deeds": {
        "sale_price": "sold price amount, total sold price, price paid, last sold price, "
        "last sold amount",
        "sale_date": "last sold date",
        "sale_validity": "market sold, full market price, full market sold, full market value, "
        "open market sold, usable, usable sold, good sold, validity sold code, sold validation",
        "is_excluded": "invalid, invalid sold, disqualified, disqualified sold, unqualified, "
        "unqualified sold, non qualified, non qualified sold, not qualified, non market, "
        "non market sold, non arms length sold, unusable, excluded, exclude, excluded sold, "
        "exclude sold, disqualification code, exclusion code, invalid code",
    },
}
