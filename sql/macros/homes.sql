-- Functions that tell homes apart, by parcel number or address, and the rows of one deed.

-- A parcel number within a stored identity, which must stay as it is. Spreadsheets drop zeros.
CREATE OR REPLACE TEMP MACRO parcel_stem(id) AS
    CASE WHEN regexp_full_match(id, '[0-9]+') THEN ltrim(id, '0') ELSE upper(id) END;

-- A parcel number without its punctuation and leading zeros.
CREATE OR REPLACE TEMP MACRO parcel_key(id) AS
    ltrim(regexp_replace(upper(id), '[^\pL\pN]+', '', 'g'), '0');

-- How a parcel number is grouped, whatever parts the groups. Beside other marks a point is decimal.
CREATE OR REPLACE TEMP MACRO parcel_groups(id) AS
    ltrim(trim(CASE
        WHEN regexp_matches(id, '[^\pL\pN.]') THEN regexp_replace(upper(id), '[^\pL\pN.]+', '-', 'g')
        ELSE replace(upper(id), '.', '-')
    END, '-.'), '0');

-- The key of a home whose parcel_key another home has too.
CREATE OR REPLACE TEMP MACRO parcel_groups_key(id) AS '#' || parcel_groups(id);

-- Whether a parcel_key is what people type for a number that they do not know.
CREATE OR REPLACE TEMP MACRO is_placeholder(key) AS
    regexp_full_match(
        key,
        '|9{6,}|1{8,}|1234567890?|X{3,}|(TB[DA]|UNKNOWN).*|NA|NONE|NULL|UNK|NEW|PENDING|VARIOUS'
        || '|(NEWCON|SEE|NOT|TOBE|MULTI|NOPARCEL|NOAPN|UNASSIGN)\pL*'
    );

-- An address with its unit, from the whole or from its parts.
CREATE OR REPLACE TEMP MACRO whole_address(address, house, direction, street, ending, unit) AS
    coalesce(address, CASE WHEN street IS NOT NULL THEN
        concat_ws(' ', house, direction, street, ending)
    END) || CASE
        WHEN unit IS NULL OR ends_with(address, ' ' || unit) OR ends_with(address, '#' || unit)
            THEN ''
        ELSE ' #' || unit
    END;

-- The words of an address that have a shorter form, or that can go.
CREATE OR REPLACE TEMP MACRO short_forms() AS MAP {
    'STREET': 'ST', 'AVENUE': 'AVE', 'ROAD': 'RD', 'DRIVE': 'DR', 'LANE': 'LN', 'COURT': 'CT',
    'PLACE': 'PL', 'CIRCLE': 'CIR', 'BOULEVARD': 'BLVD', 'TERRACE': 'TER', 'PARKWAY': 'PKWY',
    'HIGHWAY': 'HWY', 'TRAIL': 'TRL', 'SQUARE': 'SQ', 'NORTH': 'N', 'SOUTH': 'S', 'EAST': 'E',
    'WEST': 'W', 'UNIT': '', 'APT': '', 'APARTMENT': ''
};

-- "12 North Main Street, Apt. 4" and "12 N MAIN ST #4" are one home. Going word by word is slow, and
-- most addresses do not need it.
CREATE OR REPLACE TEMP MACRO address_key(address) AS
    CASE
        WHEN regexp_full_match(address, '[0-9A-Za-z]+( [0-9A-Za-z]+)*')
            AND NOT regexp_matches(address, '(?i)(^| )(' || array_to_string(map_keys(short_forms()), '|') || ')( |$)')
            THEN upper(address)
        ELSE array_to_string(list_transform(
            regexp_extract_all(upper(address), '[\pL\pN]+'),
            lambda word: nullif(coalesce(short_forms()[word], word), '')
        ), ' ')
    END;

-- An address identifies a home only if it has a house number.
CREATE OR REPLACE TEMP MACRO address_home(address, place) AS
    CASE WHEN regexp_matches(address, '^\D?0*[1-9]') THEN
        concat_ws(', ', address_key(address), place)
    END;

-- Which row of a deed is its house, by the `reading` of classes_in_KIND: the one for which this is highest.
CREATE OR REPLACE TEMP MACRO likeness_to_a_home(reading) AS
    CASE
        WHEN reading IN ('land', 'commercial', 'lease') THEN 0
        WHEN reading = 'garage' THEN 1
        WHEN reading IS NULL OR reading = 'other' THEN 2
        ELSE 3
    END;

-- A document number without the -1 or /02 that numbers its parcels. After a date, as in 20230105-2, such
-- an ending numbers the day's deeds.
CREATE OR REPLACE TEMP MACRO without_parcel_ending(id, day) AS
    CASE
        WHEN regexp_extract(id, '\d+') IN (strftime(day, '%Y%m%d'), strftime(day, '%Y%m')) THEN id
        ELSE regexp_replace(id, '(\d\d\d\d\d\d)\D+0?\d\d?\D*$', '\1')
    END;

-- The groups of digits in a number, without their padding: "D 2023/00417" is 2023-417.
CREATE OR REPLACE TEMP MACRO digit_groups(id) AS
    trim(regexp_replace(id, '(^|\D+)0*', '-', 'g'), '-');

CREATE OR REPLACE TEMP MACRO without_year(groups) AS regexp_replace(groups, '^(19|20)\d\d-?0*', '');

-- Two spellings of a document number agree in one of these: its digits, or its groups without the year.
CREATE OR REPLACE TEMP MACRO document_numbers(id, day) AS
    CASE
        WHEN regexp_full_match(id, '\d+') THEN [ltrim(id, '0'), without_year(ltrim(id, '0'))]
        ELSE [
            ltrim(regexp_replace(id, '\D+', '', 'g'), '0'),
            without_year(digit_groups(without_parcel_ending(id, day)))
        ]
    END;
