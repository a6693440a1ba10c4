-- One row for each pool of markets whose deeds are only each parcel's last sale, as on an assessor's roll: over
-- years, hardly a home sells twice. Even a slow market turns over `low_turnover` of its homes in a year.
-- @key pool
-- @stored temporarily
-- @let low_turnover = 0.03
-- @let min_years = 3
-- @let resales_missed = 15
WITH counted AS (
    SELECT pool, count(*) AS n_sales, count(*) - count(DISTINCT hash(market, home_key)) AS n_resales
    FROM dated_records
    JOIN coverage_pools USING (kind, market)
    WHERE kind = 'deeds' AND home_key IS NOT NULL
    GROUP BY pool
),

compared AS (
    SELECT *, (last_sale - first_sale) / 365 AS years, n_sales * {low_turnover} * years / 2 AS expected
    FROM counted
    JOIN date_edges USING (pool)
    JOIN pool_exports USING (pool)
)

SELECT pool
FROM compared
WHERE coalesce(
    opening.chosen_by = 'last_sale',
    n_resales < expected / 10
        AND if(dates_last_sales, years > 1, years >= {min_years} AND expected >= {resales_missed})
)
