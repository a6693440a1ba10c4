-- One row for each market and x. Deals per agent.
SELECT
    market, 'Deals per active agent' AS series, make_date(year, 1, 1) AS x,
    deals_per_agent AS y, NULL AS low, NULL AS high
FROM state.agent_market_year
WHERE NOT is_partial
