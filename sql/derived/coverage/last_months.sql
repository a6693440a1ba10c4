-- One row for each pool of markets and each of its last months: its sales, and how long the slow ones took.
-- @key pool, month
-- @stored temporarily
-- @let lookback_days = 580
-- @let slow_quantile = 0.7
-- @let slowest_quantile = 0.98
WITH windows AS (
    SELECT pool, greatest(first_sale, last_sale - {lookback_days}) AS first_day, last_sale
    FROM date_edges
    WHERE date_precision IN ('day', 'month')
),

counted AS (
    SELECT
        pool, month_number(sale_date) AS month, count(*) AS n_sales, count(listed_on) AS n_listed,
        quantile_disc(sale_date - listed_on, [{slow_quantile}, {slowest_quantile}]) AS slow_lags
    FROM dated_records
    JOIN (FROM coverage_pools JOIN windows USING (pool)) USING (kind, market)
    WHERE sale_date BETWEEN first_day AND last_sale
    GROUP BY pool, month
)

SELECT pool, month, last_month - month AS months_ago, coalesce(n_sales, 0) AS n_sales, n_listed, slow_lags,
    if(months_ago = 0, day(last_sale), day(last_day(month_start(month)))) AS n_days
FROM (
    SELECT
        pool, last_sale, month_number(last_sale) AS last_month,
        unnest(generate_series(month_number(first_day), last_month))::INT AS month
    FROM windows
)
LEFT JOIN counted USING (pool, month)
