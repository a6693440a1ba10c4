-- One row for each listing of a home that was relisted, with the start of its spell.
-- @key record_key
-- @stored yes
-- @let min_area_ratio = 0.8
-- @let max_area_ratio = 1.25
WITH dated AS NOT MATERIALIZED (
    SELECT
        counted_listings.* REPLACE (coalesce(same_home, home_key) AS home_key),
        hash(market, coalesce(same_home, home_key)) AS home
    FROM counted_listings
    LEFT JOIN homes_by_address USING (market, home_key)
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

described AS (
    SELECT
        record_key, listing_id, market, home_key, listed_on, status, has_parcel, living_area,
        coalesce(last_shown_on, removed_on) AS failed_on,
        least(nullif(own_days, 0), CASE WHEN removed_on > listed_on OR own_days = 0 THEN removed_on - listed_on END)
            AS days,
        [original_list_price, list_price] AS prices,
        coalesce(sale_price, list_price) AS last_price,
        split_part(address, ' ', 1) AS house,
        unit_of(address) AS unit
    FROM dated
    SEMI JOIN relisted_homes USING (home)
),

-- Units may share a parcel number, or an address that lacks the unit. Where both agree, a new size is a correction.
sequenced AS (
    SELECT
        *,
        coalesce(unit <> lag(unit) OVER same_home, false) OR coalesce(
            living_area / lag(living_area) OVER same_home NOT BETWEEN {min_area_ratio} AND {max_area_ratio}
            AND NOT coalesce(has_parcel AND house = lag(house) OVER same_home, false),
            false
        ) AS is_other_unit,
        coalesce(
            lag(status) OVER same_home IN ('withdrawn', 'expired', 'canceled')
            AND listed_on > lag(listed_on) OVER same_home
            AND listed_on - lag(failed_on) OVER same_home <= getvariable('relist_gap_days'),
            false
        ) AS follows_failure,
        follows_failure AND NOT is_other_unit AS is_relisting,
        -- Days for sale before this listing. A listing that was left open ends with the next one.
        least(lag(days) OVER same_home, listed_on - lag(listed_on) OVER same_home) AS days_before
    FROM described
    WINDOW same_home AS (PARTITION BY market, home_key ORDER BY listed_on, listing_id)
),

numbered AS (
    SELECT
        *,
        count(*) FILTER (NOT is_relisting) OVER (
            PARTITION BY market, home_key ORDER BY listed_on, is_relisting DESC, record_key
        ) AS spell
    FROM sequenced
),

-- The spell began at its first price that is neither mistyped nor another home's.
priced AS (
    SELECT
        *,
        list_filter(prices, lambda price: is_plausible_start(
            price, final_price, getvariable('min_sale_to_list'), getvariable('max_sale_to_list')
        ))[1] AS first_price
    FROM (
        SELECT *, arg_max(last_price, listed_on) OVER (PARTITION BY market, home_key, spell) AS final_price
        FROM numbered
    )
)

SELECT
    record_key,
    list(listing_id) OVER spell AS chained_ids,
    min(listed_on) OVER spell AS began_on,
    arg_min(first_price, listed_on) OVER spell AS began_at_price,
    (sum(greatest(days_before, 0)) FILTER (is_relisting) OVER spell)::BIGINT AS earlier_days,
    listed_on = max(listed_on) OVER spell AS is_last
FROM priced
WINDOW spell AS (PARTITION BY market, home_key, spell)
