-- One row for each market, series and x. The trend of like homes' prices, without seasons. Long
-- histories are thinned to quarters, counted back from the newest month.
WITH trend AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY market ORDER BY period DESC) - 1 AS age,
        count(*) OVER (PARTITION BY market) AS n_periods
    FROM latest.price_trend
    WHERE segment = 'all'
)

SELECT
    market, 'Index, without seasons' AS series, period AS x, adjusted_value AS y,
    ci_low * adjusted_value / index_value AS low, ci_high * adjusted_value / index_value AS high
FROM trend
WHERE n_periods > 3 AND (n_periods <= 100 OR frequency <> 'month' OR age % 3 = 0)
