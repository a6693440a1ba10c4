-- One row for each market, series and x. Active agents, with and without the largest commission cut.
WITH largest AS (
    FROM latest.agent_counterfactuals
    WHERE scenario = 'commission_cut' AND outcome = 'active_agents'
    QUALIFY scenario_value = max(scenario_value) OVER ()
)

SELECT local_market AS market, series, make_date(year, 1, 1) AS x, y, low, high
FROM largest, LATERAL (
    VALUES
        ('At today''s commissions', baseline, NULL, NULL),
        (printf('Commissions cut by %g%%', 100 * scenario_value), estimate, ci_low, ci_high)
) AS paths (series, y, low, high)
