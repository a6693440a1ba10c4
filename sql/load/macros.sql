-- Functions that the other files share.

-- A cell without padding, and with the plain forms of the spaces, apostrophes and digits that word
-- processors and input methods substitute. The slow functions see only the cells that need them.
CREATE OR REPLACE TEMP MACRO tidied(cell) AS
    CASE
        WHEN strlen(cell) <> length(cell) OR contains(cell, e'\t') OR contains(cell, e'\n')
        THEN trim(
            translate(
                nfc_normalize(cell),
                concat(chr(160), chr(8239), chr(8201), chr(12288), '‘’０１２３４５６７８９．，－／'),
                '    ''''0123456789.,-/'
            ),
            e' \t\n'
        )
        WHEN starts_with(cell, ' ') OR ends_with(cell, ' ') THEN trim(cell)
        ELSE cell
    END;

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

-- One column of a key that has several.
CREATE OR REPLACE TEMP MACRO key_part(cell) AS
    coalesce(regexp_replace(
        regexp_replace(upper(cell), '\.0$|[^\pL\pN.]', '', 'g'), '^0+(.)', '\1'
    ), '');

-- An address with its unit, from the whole or from its parts.
CREATE OR REPLACE TEMP MACRO whole_address(address, house, direction, street, ending, unit) AS
    coalesce(address, CASE WHEN street IS NOT NULL THEN
        concat_ws(' ', house, direction, street, ending)
    END) || CASE
        WHEN unit IS NULL OR ends_with(address, ' ' || unit) OR ends_with(address, '#' || unit)
            THEN ''
        ELSE ' #' || unit
    END;

-- "12 North Main Street, Apt. 4" and "12 N MAIN ST #4" are one home. Plain words need no regex to part them.
CREATE OR REPLACE TEMP MACRO address_key(address) AS
    array_to_string(list_transform(
        CASE
            WHEN regexp_full_match(address, '[0-9A-Za-z]+( [0-9A-Za-z]+)*') THEN string_split(upper(address), ' ')
            ELSE regexp_extract_all(upper(address), '[\pL\pN]+')
        END,
        lambda word: CASE word
            WHEN 'STREET' THEN 'ST' WHEN 'AVENUE' THEN 'AVE' WHEN 'ROAD' THEN 'RD'
            WHEN 'DRIVE' THEN 'DR' WHEN 'LANE' THEN 'LN' WHEN 'COURT' THEN 'CT'
            WHEN 'PLACE' THEN 'PL' WHEN 'CIRCLE' THEN 'CIR' WHEN 'BOULEVARD' THEN 'BLVD'
            WHEN 'TERRACE' THEN 'TER' WHEN 'PARKWAY' THEN 'PKWY' WHEN 'HIGHWAY' THEN 'HWY'
            WHEN 'TRAIL' THEN 'TRL' WHEN 'SQUARE' THEN 'SQ'
            WHEN 'NORTH' THEN 'N' WHEN 'SOUTH' THEN 'S' WHEN 'EAST' THEN 'E' WHEN 'WEST' THEN 'W'
            WHEN 'UNIT' THEN NULL WHEN 'APT' THEN NULL WHEN 'APARTMENT' THEN NULL
            ELSE word END
    ), ' ');

-- An address identifies a home only if it has a house number.
CREATE OR REPLACE TEMP MACRO address_home(address, place) AS
    CASE WHEN regexp_matches(address, '^\D?0*[1-9]') THEN
        concat_ws(', ', address_key(address), place)
    END;

-- How far a listing has come. Only a newer export can move it backwards.
CREATE OR REPLACE TEMP MACRO progress(status) AS
    CASE status
        WHEN 'draft' THEN 0 WHEN 'active' THEN 1 WHEN 'unknown' THEN 1 WHEN 'pending' THEN 2
        WHEN 'closed' THEN 4 ELSE 3 END;

-- The status that a listing's prices and dates show by themselves.
CREATE OR REPLACE TEMP MACRO implied_status(close_price, close_date, contract_date, left_on) AS
    CASE
        WHEN close_price IS NOT NULL OR close_date IS NOT NULL THEN 'closed'
        WHEN contract_date IS NOT NULL THEN 'pending'
        WHEN left_on IS NOT NULL THEN 'withdrawn'
        ELSE 'active'
    END;

-- Whether a listing has sold by a day, whatever its code says.
CREATE OR REPLACE TEMP MACRO has_sold(status, close_price, close_date, day) AS
    status NOT IN ('leased', 'deleted') AND close_price IS NOT NULL AND close_date <= day;

-- Whether a sale's dates show that it was listed only once it was agreed. `is_undated` says that
-- it has no list date where its file's other sales do: one after the closing is read as none.
CREATE OR REPLACE TEMP MACRO is_entered_late(list_date, contract_date, close_date, days, is_undated) AS
    coalesce(
        contract_date < list_date OR days < 0
        OR (coalesce(days, 0) <= 1 AND close_date IS NOT NULL AND (list_date >= close_date OR is_undated)),
        false
    );

-- A number of days from 0 to 365, so that a few wrong dates cannot sway a correlation.
CREATE OR REPLACE TEMP MACRO within_year(days) AS
    CASE WHEN days > 365 THEN 365 WHEN days < 0 THEN 0 ELSE days END;

-- Whether an agent is given by name. Ids have no spaces.
CREATE OR REPLACE TEMP MACRO is_name(agent) AS contains(agent, ' ') OR contains(agent, ',');

-- "O'Neil, Ann" and "ANN ONEIL" are one agent.
CREATE OR REPLACE TEMP MACRO name_key(name) AS
    regexp_replace(
        upper(strip_accents(regexp_replace(name, '^([^,]+),([^,]+)$', '\2\1'))), '[^\pL\pN]', '', 'g'
    );

CREATE OR REPLACE TEMP MACRO is_screened(screen) AS
    NOT list_contains(getvariable('ignored_screens'), screen);

-- Which of two versions of a listing is the later.
CREATE OR REPLACE TEMP MACRO recency(modified_at, status) AS
    (coalesce(modified_at, TIMESTAMP '-infinity'), progress(status));

-- Principal left on a fixed-rate loan, its rate in percent, after some monthly payments.
CREATE OR REPLACE TEMP MACRO amortised(amount, rate, term, payments) AS
    CASE
        WHEN amount = 0 OR payments >= term THEN amount * 0
        WHEN rate = 0 THEN amount * (1 - payments / term)
        ELSE amount * (1 - (pow(1 + rate / 1200, payments) - 1) / (pow(1 + rate / 1200, term) - 1))
    END;

-- Whole months since January of year 0.
CREATE OR REPLACE TEMP MACRO month_number(day) AS (12 * year(day) + month(day) - 1)::INT;

-- What is owed on a lien. A credit line is drawn to one share throughout its term.
CREATE OR REPLACE TEMP MACRO owed_on(kind, amount, rate, term, payments) AS
    CASE
        WHEN kind <> 'credit_line' THEN amortised(amount, rate, term, payments)
        WHEN payments < term THEN amount * getvariable('credit_line_share')
        ELSE 0
    END;

-- A mean that does not depend on the order in which threads add.
CREATE OR REPLACE TEMP MACRO mean_dollars(price) AS
    sum(price::DECIMAL(18, 2))::DOUBLE / count(price);
