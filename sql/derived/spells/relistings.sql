-- One row for each listing of a home that was relisted, with the start of its spell.
-- @key record_key
-- @stored yes
WITH dated AS NOT MATERIALIZED (
    SELECT *, hash(market, home_key) AS home
    FROM counted_listings
    WHERE listed_on IS NOT NULL AND home_key IS NOT NULL
),

failed AS (
    SELECT
        home AS failed_home, listed_on AS first_listed_on, coalesce(last_shown_on, removed_on) AS failed_on
    FROM dated
    WHERE status IN ('withdrawn', 'expired', 'canceled') AND getvariable('relist_gap_days') >= 0
),

-- Few homes are relisted within the gap, and only their listings need sorting.
relisted_homes AS (
    SELECT home
    FROM dated
    JOIN failed ON failed_home = home
    WHERE listed_on > first_listed_on AND listed_on - failed_on <= getvariable('relist_gap_days')
),

sequenced AS (
    SELECT
        record_key, listing_id, market, home_key, listed_on,
        coalesce(original_list_price, list_price) AS first_price,
        coalesce(
            lag(status) OVER same_home IN ('withdrawn', 'expired', 'canceled')
            AND listed_on > lag(listed_on) OVER same_home
            AND listed_on - lag(coalesce(last_shown_on, removed_on)) OVER same_home
                <= getvariable('relist_gap_days'),
            false
        ) AS is_relisting
    FROM dated
    SEMI JOIN relisted_homes USING (home)
    WINDOW same_home AS (PARTITION BY market, home_key ORDER BY listed_on, listing_id)
),

numbered AS (
    SELECT
        *,
        count(*) FILTER (NOT is_relisting) OVER (
            PARTITION BY market, home_key ORDER BY listed_on, is_relisting DESC, record_key
        ) AS spell
    FROM sequenced
)

SELECT
    record_key,
    list(listing_id) OVER spell AS chained_ids,
    min(listed_on) OVER spell AS began_on,
    arg_min(first_price, listed_on) OVER spell AS began_at_price,
    listed_on = max(listed_on) OVER spell AS is_last
FROM numbered
WINDOW spell AS (PARTITION BY market, home_key, spell)
