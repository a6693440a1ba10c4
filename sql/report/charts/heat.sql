-- One row for each market, series and x. Bargaining power over trailing years, which have no seasons;
-- by month or quarter where there are too few of them.
WITH counted AS (
    SELECT
        *,
        count(*) OVER own AS n_periods,
        row_number() OVER (own ORDER BY period DESC) - 1 AS age,
        list_position(['trailing_year', 'month', 'quarter', 'year'], frequency) AS preference
    FROM latest.market_heat
    WHERE NOT is_partial
    WINDOW own AS (PARTITION BY market, frequency)
)

SELECT
    market, if(frequency = 'trailing_year', 'Over trailing years', 'By ' || frequency) AS series,
    period AS x, bargaining_power AS y, ci_low AS low, ci_high AS high
FROM counted
WHERE n_periods <= 100 OR frequency = 'quarter' OR age % 3 = 0
QUALIFY rank() OVER (PARTITION BY market ORDER BY n_periods < 6, if(n_periods < 6, -n_periods, 0), preference) = 1
