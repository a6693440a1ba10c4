"""The phrases by which headers name fields, best first. `aliases` matches them.

A header with one of these phrases is taken at its word. A record's identity rests on which columns
are read so, and they must stay as they are. New phrases and spellings go in `loose_phrases`.
"""

# Each meaning, with its other spellings. The words listed under "" are ignored in a header.
SPELLINGS = {
    "": "of on the in yn approx apx usd",
    "price": "prc",
    "amount": "amt",
    "list": "listing listed lst asking ask",
    "sold": "sale sales sld sell selling close closed closing cls clsd settle settled settlement",
    "original": "orig org initial",
    "date": "dt dte",
    "timestamp": "datetime",
    "id": "num no nbr nr number identifier",
    "market": "mkt",
    "days": "day",
    "cumulative": "cum cumul",
    "status": "stat sts",
    "pending": "pend",
    "modified": "modification mod update updated",
    "expiration": "expired expire expiry exp",
    "withdrawn": "withdrawal withdraw",
    "cancellation": "cancel canceled cancelled",
    "address": "addr",
    "street": "str st",
    "postal": "zip post",
    "property": "prop",
    "type": "typ",
    "sqft": "sf squarefeet squarefoot squarefootage sqfeet",
    "total": "tot ttl",
    "living": "liv",
    "finished": "fin",
    "acres": "acre acreage ac",
    "bedrooms": "bedroom beds bed br bd bds bdrm bdrms bedrms",
    "bathrooms": "bathroom baths bath ba bth bths",
    "year": "yr",
    "built": "blt",
    "agent": "agt agnt member agents realtor",
    "office": "ofc",
    "buyer": "buyers buy buying",
    "seller": "sellers",
    "conditions": "condition",
    "assessor": "assessors",
    "document": "doc instrument",
    "recording": "recorded record rec",
    "mortgage": "mtg loan",
    "license": "licence licensed",
    "mean": "average avg",
    "share": "percent pct fraction",
    "log": "ln",
    "list price": "lp",
    "sold price": "sp",
    "original list price": "olp",
    "days market": "dom",
    "cumulative days market": "cdom pdom domp",
    "list days market": "ldom doml adom",
    "postal code": "zipcode",
    "parcel id": "apn pin pinx",
}

COMMON = {
    "parcel_id": "parcel id, parcel, assessor parcel id, tax parcel id, tax id, assessor id, "
    "tax pin, folio, folio id, universal property id, property id, puid",
    "listing_id": "list id, ml id, mls id, mls list id, mls, list key, system unique id, "
    "immediate source id",
    "market": "market, market name",
    "county": "county, county or parish, county name, parish",
    "city": "city, town, city name, city town, municipality",
    "living_area": "living area, living sqft, living area sqft, sqft living total, gla, "
    "total finished sqft, finished sqft, heated sqft, sqft heated area, sqft, total sqft, "
    "building sqft, building area total",
    "year_built": "year built, built, construction year",
    "address": "address, unparsed address, full address, street address, property address, "
    "full street address",
    "postal_code": "postal code, postal, postal 5",
    "lot_acres": "lot acres, lot size acres, acres, total acres",
    "lot_square_feet": "lot size sqft, lot sqft",
    "bedrooms": "bedrooms, bedrooms total, bedrooms id",
    "bathrooms": "bathrooms, bathrooms total, bathrooms total decimal, "
    "bathrooms total integer, bathrooms id",
    "bathrooms_full": "bathrooms full",
    "bathrooms_half": "bathrooms half",
    "street_number": "street id, house id",
    "street_direction": "street dir prefix, street direction, street dir",
    "street_name": "street name",
    "street_suffix": "street suffix, street type",
    "unit": "unit id, unit, apartment id, apt, apt id, space id, suite",
    "is_multi_parcel": "multi parcel, multi parcel sold, is multi parcel sold, is multi sold, "
    "multi sold, multi parcel flag, multi apn flag, multiple parcels, multi par sal",
    "parcel_count": "id parcels, id parcels sold, parcels sold, total parcels, "
    "property count, parcel count, parcels",
}

PHRASES = {
    "listings": {
        "status": "standard status, normalized list status, rets status, status, mls status, "
        "list status",
        "list_price": "list price, last list price, final list price, current list price",
        "original_list_price": "original list price, original price",
        "close_price": "sold price, sold amount, purchase price, final sold price",
        "list_date": "list date, list contract date, onmarket date, agreement date",
        "contract_date": "purchase contract date, contract date, under contract date, "
        "pending date, accepted offer date, acceptance date, pending timestamp",
        "close_date": "sold date, coe date, coe, sold escrow date, sold month, sold year",
        "off_market_date": "off market date",
        "days_on_market": "days market, list days market, active days market, agent days market, "
        "market time",
        "cumulative_days_on_market": "cumulative days market, property days market, "
        "total days market, combined days market",
        "modified_at": "modified at, modified timestamp, modified date, last modified, "
        "last modified date, modified",
        "property_type": "property type, property class, property category, cat, category",
        "property_subtype": "property sub type, sub type, structure type",
        "list_agent_id": "list agent mls id, list agent id, list agent key, list agent code, "
        "agent id, list agent, list agent full name, list agent name, seller agent, agent name, "
        "la id, la name",
        "buyer_agent_id": "buyer agent mls id, buyer agent id, buyer agent key, buyer agent code, "
        "sold agent mls id, sold agent id, buyer agent, buyer agent full name, buyer agent name, "
        "sold agent, sold agent name, sa id, sa name",
        "list_office_id": "list office mls id, list office id, list office key, list office code, "
        "office id, list office, list office name, office name",
        "buyer_office_id": "buyer office mls id, buyer office id, buyer office key, "
        "buyer office code, sold office mls id, sold office id, buyer office, buyer office name, "
        "sold office, sold office name",
        "sale_conditions": "sold conditions, special list conditions, special conditions, "
        "sold type",
        "expiration_date": "expiration date",
        "withdrawn_date": "withdrawn date",
        "cancellation_date": "cancellation date",
    },
    "deeds": {
        "parcel_id": f"{COMMON['parcel_id']}, par id, tax key, parcel key, ssl, bbl, sbl, "
        "print key, strap, pams pin, gpin, tms, ain, opa account id, tax account id, "
        "tax map id, map lot, block lot, parcel code, pid, account id, property key",
        "sale_date": "sold date, transfer date, deed date, document date, recording date, date, "
        "sold month, sold year, sold date mmyyyy, conveyance date",
        "sale_price": "sold price, sold amount, consideration, consideration amount, "
        "purchase price, price, total consideration, cash consideration",
        "deed_id": "deed id, document id, sold id, recording id, excise tax id, transaction id",
        "mortgage_amount": "mortgage amount, first mortgage amount, purchase mortgage amount, "
        "mortgage, 1st mortgage amount, concurrent td mortgage amount, concurrent mortgage amount, "
        "mortgage 1 amount, first mortgage",
        "second_mortgage_amount": "second mortgage amount, 2nd mortgage amount, mortgage 2 amount, "
        "concurrent 2nd td mortgage amount, second lien amount, second mortgage",
        "mortgage_rate": "mortgage rate, interest rate, mortgage interest rate, note rate, "
        "first mortgage rate, first mortgage interest rate, concurrent td interest rate",
        "loan_type": "mortgage type, first mortgage type, concurrent td mortgage type",
        "is_foreclosure": "is foreclosure, foreclosure, foreclosure flag, foreclosure sold, reo, "
        "reo flag",
        "deed_type": "deed type, document type, sold document, transfer type, sold type, "
        "instr typ desc, deed type description, document type description, document description, "
        "document type code, deed type code, deed code, instr typ, conveyance type",
        "book_page": "book page, deed book page, book and page, liber page, volume page, "
        "legal reference, deed reference, recorder document id, clerk id, reception id",
        "sale_validity": "sold validity, validity, terms sold, term sold, sold desc, "
        "validity description, qualified, sold qualified, qualification, sold qualification, "
        "arms length, is arms length, arms length flag, arms length sold, valid sold, valid, "
        "is valid, qualified sold, sold verification, sold description, validity code, "
        "sold validity code, qualification code, qual code, qual cd, sold code, sold type",
        "is_excluded": "non use code, nu code, non usable code, non usable, non arms length, "
        "not arms length, non arms length flag, inter family, intra family",
        "is_vacant": "sold as vacant, sold vacant, vacant at sold, vacant land, vacant lot, "
        "vacant flag, vacant improved, vacant or improved, vi code, vi cd, land only",
        "property_type": "property type description, property class description, "
        "land use description, property use description, class desc, class description, "
        "building class category, property type, land use, property use, property class, "
        "use type, property category, property use code, land use code, use code, "
        "property class code, property type code, assessor land use, dor uc, class",
        "property_subtype": "property sub type, residential type, use desc, use description",
        "address": f"{COMMON['address']}, situs address, site address, property location",
        "postal_code": f"{COMMON['postal_code']}, property postal code, property postal, "
        "situs postal, situs postal code",
        "lot_square_feet": f"{COMMON['lot_square_feet']}, land sqft",
        "bathrooms_full": "bathrooms full, fbath",
        "bathrooms_half": "bathrooms half, hbath",
    },
    "mortgages": {
        "origination_date": "origination date, original date, mortgage date, recording date, date",
        "amount": "amount, mortgage amount, principal, original balance",
        "rate": "rate, interest rate, note rate, mortgage rate",
        "term_months": "term months, mortgage term months",
        "loan_type": "mortgage type, lien type, lien position, mortgage type code, "
        "mortgage type description, mortgage purpose",
        "is_credit_line": "equity credit line, credit line flag, is heloc, heloc, heloc flag",
    },
    "rates": {
        "date": "date, observation date, week",
        "rate": "rate, mortgage30us, mortgage rate, value",
    },
    "offers": {
        "offer_date": "offer date, date",
        "amount": "amount, offer amount, offer price, price",
    },
    "agents": {
        "agent_id": "agent id, agent mls id, agent key, agent, agent name",
        "license_year": "license year",
        "license_start_date": "license start date, original license date, first license date, "
        "original license issue date, original issue date, license issue date, license issued, "
        "license issued date, license date, license effective date, license start, issue date, "
        "issued date, start date",
        "license_end_date": "license end date, license termination date, termination date, "
        "license terminated date, license expiration date, license expiration, license expires, "
        "license end, expiration date, end date",
        "gender": "gender, sex",
        "firm": "firm, firm name, brokerage, office name, office",
    },
    "aggregates": {
        "market": "market, market name, region name, region, metro, county, city",
        "period": "period, month, quarter, date, year",
        "share_below_list": "share below list, share sold below list, share sold below list price",
        "mean_days_on_market": "mean days market, days market, mean days to pending",
        "sale_to_list": "saletolist, saletolist ratio, mean saletolist, mean saletolist ratio",
        "mean_log_list_price": "mean log list price",
        "mean_log_sale_price": "mean log sold price",
        "n_sales": "n sold, sold count, id sold, sold",
    },
}
