-- One row for each market and x. The agents at work.
SELECT
    market, 'Active agents' AS series, make_date(year, 1, 1) AS x,
    active_agents AS y, NULL AS low, NULL AS high
FROM state.agent_market_year
WHERE NOT is_partial
