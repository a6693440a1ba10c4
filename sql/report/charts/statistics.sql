-- One row for each market, series and x. One of the market statistics: by month or, for a small market
-- or a long history, by quarter or year.
WITH whole AS (
    SELECT
        market, frequency, period, {column} AS y,
        median(closed_sales) OVER own AS usual_sales,
        count(*) OVER own AS n_periods,
        list_position(['month', 'quarter', 'year'], frequency) AS coarseness
    FROM state.market_stats
    WHERE segment_type = 'all' AND frequency <> 'trailing_year' AND NOT is_partial AND y IS NOT NULL
        -- Counts that lack more sales the further back they go would draw a rise.
        AND NOT ('{column}' = 'closed_sales'
            AND market IN (SELECT market FROM quality.missing_figures WHERE figure = 'closed_sales_change'))
    WINDOW own AS (PARTITION BY market, frequency)
)

SELECT market, 'By ' || frequency AS series, period AS x, y, NULL AS low, NULL AS high
FROM whole
WHERE n_periods > 1
QUALIFY rank() OVER (
    PARTITION BY market
    ORDER BY if(usual_sales >= 30 AND n_periods <= 100, coarseness, 10 - coarseness)
) = 1
