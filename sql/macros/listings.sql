-- Functions of a listing's status, dates and agents.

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

-- The day on which an unsold listing ended, by the column that goes with its status.
CREATE OR REPLACE TEMP MACRO ended_on(status, expiration_date, withdrawn_date, cancellation_date) AS
    CASE status
        WHEN 'expired' THEN expiration_date
        WHEN 'withdrawn' THEN coalesce(withdrawn_date, cancellation_date)
        WHEN 'canceled' THEN coalesce(cancellation_date, withdrawn_date)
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

-- What a home sold for, or else its last list price.
CREATE OR REPLACE TEMP MACRO last_price(status, close_price, list_price) AS
    coalesce(CASE WHEN status = 'closed' THEN close_price END, list_price);

-- Whether a home can have been offered at `first_price`, if it later sold or was listed at `price`.
CREATE OR REPLACE TEMP MACRO is_plausible_start(first_price, price, min_ratio, max_ratio) AS
    coalesce(price / first_price BETWEEN min_ratio AND max_ratio, first_price IS NOT NULL);

-- The unit that ends an address: "#2-J" and "#02J" are one.
CREATE OR REPLACE TEMP MACRO unit_of(address) AS
    nullif(ltrim(regexp_replace(upper(regexp_extract(address, '#([^#]*)$', 1)), '\W', '', 'g'), '0'), '');

-- Whether the user named a field's column, in a load with these options.
CREATE OR REPLACE TEMP MACRO is_mapped(options, field) AS json_exists(options, '$.mapping.' || field);

-- Whether a finding of misread_dates against a field is acted on.
CREATE OR REPLACE TEMP MACRO is_corrected(finding, options, field) AS
    coalesce(finding, false) AND NOT is_mapped(options, field);

-- Whether a more exact field is used in place of a usual one: the user named it, or else named neither and
-- it is not false.
CREATE OR REPLACE TEMP MACRO takes_over(is_false, options, field, usual_field) AS
    is_mapped(options, field) OR NOT (is_mapped(options, usual_field) OR coalesce(is_false, false));

-- A number of days from 0 to 365, so that a few wrong dates cannot sway a correlation.
CREATE OR REPLACE TEMP MACRO within_year(days) AS
    CASE WHEN days > 365 THEN 365 WHEN days < 0 THEN 0 ELSE days END;

-- Which of two versions of a listing is the later.
CREATE OR REPLACE TEMP MACRO recency(modified_at, status) AS
    (coalesce(modified_at, TIMESTAMP '-infinity'), progress(status));

-- Whether an agent is given by name. Ids have no spaces.
CREATE OR REPLACE TEMP MACRO is_name(agent) AS contains(agent, ' ') OR contains(agent, ',');

-- "O'Neil, Ann" and "ANN ONEIL" are one agent.
CREATE OR REPLACE TEMP MACRO name_key(name) AS
    regexp_replace(
        upper(strip_accents(regexp_replace(name, '^([^,]+),([^,]+)$', '\2\1'))), '[^\pL\pN]', '', 'g'
    );
