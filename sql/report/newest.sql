-- One row for each market and frequency: its newest whole period or, failing one, its fullest; and the
-- same period a year before, where both are whole. `months` are those of a partial one that have sales.
WITH whole_markets AS (
    FROM state.market_stats WHERE segment_type = 'all' AND closed_sales IS NOT NULL
),

newest AS (
    FROM whole_markets
    QUALIFY row_number() OVER (
        PARTITION BY market, frequency
        ORDER BY is_partial, if(is_partial, closed_sales, 0) DESC, period DESC
    ) = 1
)

SELECT
    newest.*, CASE WHEN before.market IS NOT NULL THEN before END AS before,
    (
        SELECT list(period ORDER BY period)
        FROM whole_markets
        WHERE market = newest.market AND frequency = 'month' AND closed_sales > 0
            AND newest.is_partial
            AND date_trunc(nullif(newest.frequency, 'trailing_year'), period) = newest.period
    ) AS months
FROM newest
LEFT JOIN whole_markets AS before
    ON (before.market, before.frequency) = (newest.market, newest.frequency)
    AND before.period = newest.period - INTERVAL 1 YEAR
    AND NOT (before.is_partial OR newest.is_partial)
