-- One row for each listing that repeats a fuller one, as when two MLSs, or a feed and an export, have
-- one home under two numbers. Sales match by price and closing date, and the rest by list price and date.
-- @key record_key
-- @stored yes
-- @let days_between_listings = 3
-- @let days_between_sales = 14
-- @let days_between_sales_at_one_price = 60
-- @let min_area_ratio = 0.8
-- @let max_area_ratio = 1.25
WITH keyed AS NOT MATERIALIZED (
    SELECT record_key, 'sale' AS event, market, home_key AS home, sale_price AS price, sale_date AS day
    FROM unflagged_listings
    UNION ALL
    -- One source may know the home by its parcel and the other by its address.
    SELECT record_key, 'sale by address', market, split_part(address, ' ', 1), sale_price, sale_date
    FROM unflagged_listings
    UNION ALL
    SELECT record_key, 'listing', market, home_key, list_price, listed_on FROM unflagged_listings
),

-- Only listings in one `cell` can be the same: those of one home, at one price to the nearest $1,000.
events AS MATERIALIZED (
    SELECT record_key, event, hash(event, market, home, round(price, -3)) AS cell
    FROM keyed
    WHERE home IS NOT NULL AND price IS NOT NULL AND day IS NOT NULL AND 'recorded_twice' NOT IN getvariable('ignored_screens')
),

suspects AS (
    SELECT
        record_key, event, cell, status, living_area, postal_code, sale_price, unit_of(address) AS unit,
        if(event = 'sale by address', address_home(address, NULL), home_key) AS home,
        if(event = 'listing', listed_on, sale_date) AS day,
        CASE WHEN has_parcel THEN home_key END AS parcel,
        (
            progress(status), list_price IS NOT NULL AND NOT is_entered_late,
            original_list_price IS NOT NULL, own_days IS NOT NULL, has_parcel, -record_key
        ) AS fullness
    FROM events
    SEMI JOIN (SELECT cell FROM events GROUP BY cell HAVING count(*) > 1) USING (cell)
    JOIN unflagged_listings USING (record_key)
),

-- Flats that share an address without a unit differ in parcel or in size. Those that share a parcel differ in unit.
compared AS (
    SELECT
        *,
        coalesce(day - lag(day) OVER in_order <= CASE
            WHEN event = 'listing' THEN {days_between_listings}
            WHEN sale_price = lag(sale_price) OVER in_order THEN {days_between_sales_at_one_price}
            ELSE {days_between_sales}
        END, false)
        AND coalesce(parcel = lag(parcel) OVER in_order, true)
        AND coalesce(unit = lag(unit) OVER in_order, true)
        AND coalesce(parcel IS NOT NULL AND event <> 'sale by address'
            OR postal_code = lag(postal_code) OVER in_order, true)
        AND coalesce(living_area / lag(living_area) OVER in_order BETWEEN {min_area_ratio} AND {max_area_ratio}, true)
        AS is_repeat
    FROM suspects
    WHERE home IS NOT NULL
    WINDOW in_order AS (PARTITION BY cell, home ORDER BY day, record_key)
),

numbered AS (
    SELECT
        *, count(*) FILTER (NOT is_repeat) OVER (PARTITION BY cell, home ORDER BY day, record_key) AS deal
    FROM compared
)

SELECT DISTINCT record_key
FROM numbered
QUALIFY fullness < max(fullness) OVER (PARTITION BY cell, home, deal)
    AND (event <> 'listing' OR status <> 'closed')
