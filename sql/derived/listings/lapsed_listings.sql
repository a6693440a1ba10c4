-- One row for each listing that is open by its status, but not by the rest of the data: its home was
-- relisted or sold, or nothing has confirmed it for half a year.
-- @key record_key
-- @stored yes
-- @let stale_days = 180
-- @let max_overlap_days = 120
-- @let min_area_ratio = 0.9
-- @let max_area_ratio = 1.1
WITH open AS MATERIALIZED (
    SELECT
        record_key, market, home_key, listed_on, last_shown_on, living_area, own_days, newest_date,
        status = 'unknown' OR NOT has_status OR (has_unknown_codes AND own_days IS NOT NULL) AS is_unknown,
        -- Were it still open, a later export would have raised its days on market. A feed sends only changes.
        own_days IS NOT NULL AND NOT is_feed AS would_be_renewed
    FROM unflagged_listings
    JOIN listing_load_traits USING (load_id)
    WHERE last_shown_on IS NOT NULL AND 'lapsed_listing' NOT IN getvariable('ignored_screens')
),

market_ends AS (
    SELECT market, max(greatest(listed_on, sale_date)) AS last_day
    FROM unflagged_listings
    GROUP BY market
),

events AS (
    SELECT market, home_key, day, max(living_area) AS later_area
    FROM (
        SELECT market, home_key, living_area, unnest([listed_on, sale_date]) AS day
        FROM unflagged_listings
        SEMI JOIN open USING (market, home_key)
        ANTI JOIN duplicate_listings USING (record_key)
    )
    WHERE day IS NOT NULL
    GROUP BY ALL
),

-- The home's next listing or sale ends an open listing, unless the two ran side by side for a while or differ
-- in size. They are then two units at one address.
with_next_event AS (
    SELECT
        record_key, last_shown_on,
        CASE WHEN last_shown_on - day NOT BETWEEN 1 AND {max_overlap_days}
            AND coalesce(living_area / later_area BETWEEN {min_area_ratio} AND {max_area_ratio}, true)
        THEN day END AS replaced_on,
        last_day - last_shown_on > {stale_days}
            AND (is_unknown OR (would_be_renewed AND last_day - newest_date > {stale_days})) AS is_stale,
        last_shown_on + if(own_days IS NULL, {stale_days}, 0) AS presumed_end
    FROM open
    ASOF LEFT JOIN events
        ON events.market = open.market AND events.home_key = open.home_key AND day > listed_on
    LEFT JOIN market_ends ON market_ends.market = open.market
)

SELECT record_key, least(replaced_on, presumed_end) AS lapsed_on
FROM with_next_event
WHERE replaced_on IS NOT NULL OR is_stale
