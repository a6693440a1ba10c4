-- One row for each market and x. The top tenth's share of deals.
SELECT
    market, 'The top tenth of agents' AS series, make_date(year, 1, 1) AS x,
    top_tenth_share AS y, NULL AS low, NULL AS high
FROM state.agent_market_year
WHERE NOT is_partial AND top_tenth_share IS NOT NULL
