-- One row for each market with listings: its first covered month, and its first and last whole years.
-- earliest_month and latest_month span all its dates.
-- @key market
-- @stored yes
-- @let year_grace_days = 15
WITH extents AS (
    SELECT
        market,
        count(sale_date) > 0 AS has_sales,
        min(least(listed_on, sale_date)) AS earliest_day,
        max(greatest(listed_on, removed_on, sale_date)) AS latest_day
    FROM unflagged_listings
    ANTI JOIN duplicate_listings USING (record_key)
    GROUP BY market
    HAVING earliest_day <= latest_day
),

-- An export cut by closing date holds listings that began before the cut. It starts with its first
-- sale, not with the oldest of those list dates.
spans AS (
    SELECT
        *,
        NOT (has_active OR has_pending OR has_unsold) AS is_closed_only,
        CASE
            WHEN NOT has_sales OR (listed_from IS NOT NULL AND NOT is_closed_only) THEN first_listing
            ELSE coalesce(opening.day, first_sale)
        END AS first_day,
        greatest(slack, {year_grace_days}) AS grace
    FROM extents
    JOIN covered_spans USING (market)
)

SELECT
    market, is_closed_only, has_unsold,
    date_trunc('month', earliest_day)::DATE AS earliest_month,
    date_trunc('month', latest_day)::DATE AS latest_month,
    date_trunc('month', first_day)::DATE AS first_month,
    year(first_day - grace - 1) + 1 AS first_whole_year,
    year(least(last_seen, closing.day) + grace + 1) - 1 AS last_whole_year
FROM spans
