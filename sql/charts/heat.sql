-- One row for each market, series and x. Bargaining power by quarter, or by year where most quarters are too thin.
WITH counted AS (
    SELECT
        *,
        count(*) FILTER (frequency = 'quarter') OVER (PARTITION BY market) AS n_quarters,
        count(*) FILTER (frequency = 'year') OVER (PARTITION BY market) AS n_years
    FROM latest.market_heat
)

SELECT
    market, 'Bargaining power, by ' || frequency AS series, period AS x, bargaining_power AS y,
    ci_low AS low, ci_high AS high
FROM counted
WHERE frequency = if(n_quarters < 2.5 * n_years, 'year', if(n_quarters <= 8, 'month', 'quarter'))
    OR n_quarters = 0 AND frequency = 'year'
