-- Functions of the names of counties and cities, and of ZIP codes.

-- The state that a name such as "Polk, MN" ends with.
CREATE OR REPLACE TEMP MACRO state_in_name(name) AS
    nullif(regexp_extract(name, ',\s*([A-Z][A-Z])$', 1), '');

-- A name without its case, punctuation, state, or the word for a county. "City" stays.
CREATE OR REPLACE TEMP MACRO place_key(name) AS
    regexp_replace(regexp_replace(regexp_replace(
        lower(strip_accents(regexp_replace(name, ',\s*[A-Z][A-Z]$', ''))),
        '^county of\s|\s(county|parish|cnty|co)\.?$', ''), '\bsaint\b', 'st'), '[^\pL\pN]+', '', 'g');

-- Whether a place_key is both a county's and that of a city outside it, in Maryland, Missouri or Virginia.
CREATE OR REPLACE TEMP MACRO is_city_and_county(key) AS
    key IN ('baltimore', 'stlouis', 'fairfax', 'franklin', 'richmond', 'roanoke');

-- The state that the first three digits of a ZIP code belong to.
CREATE OR REPLACE TEMP MACRO state_of_zip(zip) AS
    CASE WHEN regexp_full_match(zip, '\d\d\d\d\d') THEN CASE
        WHEN zip < '006' THEN NULL WHEN zip < '010' THEN 'PR' WHEN zip < '028' THEN 'MA'
        WHEN zip < '030' THEN 'RI' WHEN zip < '039' THEN 'NH' WHEN zip < '050' THEN 'ME'
        WHEN zip < '060' THEN 'VT' WHEN zip < '070' THEN 'CT' WHEN zip < '100' THEN 'NJ'
        WHEN zip < '150' THEN 'NY' WHEN zip < '197' THEN 'PA' WHEN zip < '200' THEN 'DE'
        WHEN zip < '201' THEN 'DC' WHEN zip < '202' THEN 'VA' WHEN zip < '206' THEN 'DC'
        WHEN zip < '220' THEN 'MD' WHEN zip < '247' THEN 'VA' WHEN zip < '270' THEN 'WV'
        WHEN zip < '290' THEN 'NC' WHEN zip < '300' THEN 'SC' WHEN zip < '320' THEN 'GA'
        WHEN zip < '350' THEN 'FL' WHEN zip < '370' THEN 'AL' WHEN zip < '386' THEN 'TN'
        WHEN zip < '398' THEN 'MS' WHEN zip < '400' THEN 'GA' WHEN zip < '430' THEN 'KY'
        WHEN zip < '460' THEN 'OH' WHEN zip < '480' THEN 'IN' WHEN zip < '500' THEN 'MI'
        WHEN zip < '530' THEN 'IA' WHEN zip < '550' THEN 'WI' WHEN zip < '570' THEN 'MN'
        WHEN zip < '580' THEN 'SD' WHEN zip < '590' THEN 'ND' WHEN zip < '600' THEN 'MT'
        WHEN zip < '630' THEN 'IL' WHEN zip < '660' THEN 'MO' WHEN zip < '680' THEN 'KS'
        WHEN zip < '700' THEN 'NE' WHEN zip < '716' THEN 'LA' WHEN zip < '730' THEN 'AR'
        WHEN zip < '750' THEN 'OK' WHEN zip < '800' THEN 'TX' WHEN zip < '820' THEN 'CO'
        WHEN zip < '832' THEN 'WY' WHEN zip < '840' THEN 'ID' WHEN zip < '850' THEN 'UT'
        WHEN zip < '870' THEN 'AZ' WHEN zip < '885' THEN 'NM' WHEN zip < '889' THEN 'TX'
        WHEN zip < '900' THEN 'NV' WHEN zip < '962' THEN 'CA' WHEN zip < '967' THEN NULL
        WHEN zip < '969' THEN 'HI' WHEN zip < '970' THEN 'GU' WHEN zip < '980' THEN 'OR'
        WHEN zip < '995' THEN 'WA' ELSE 'AK'
    END END;

-- Whether two names differ only in form. "Richmond" and "Richmond County" can be two places.
CREATE OR REPLACE TEMP MACRO is_same_name(one, other) AS
    place_key(one) = place_key(other) AND place_key(one) <> ''
    AND coalesce(state_in_name(one) = state_in_name(other), true)
    AND (lower(one) = lower(other) OR NOT is_city_and_county(place_key(one)));

-- Whether two homes, each a struct of state, zip and address, are in different states. A state that is
-- lacking is the ZIP code's, and one that differs at the same address and ZIP code is a slip.
CREATE OR REPLACE TEMP MACRO is_other_state(one, other) AS
    CASE
        WHEN coalesce(one['state'], '') = coalesce(other['state'], '') THEN false
        WHEN one['zip'] = other['zip'] AND coalesce(one['address'] = other['address'], true) THEN false
        ELSE coalesce(
            coalesce(one['state'], state_of_zip(one['zip'])) <> coalesce(other['state'], state_of_zip(other['zip']))
            AND (one['state'] <> other['state'] OR state_of_zip(one['zip']) <> state_of_zip(other['zip'])),
            false
        )
    END;
