-- One row for each run in `chosen`: what its largest commission cut does to the number of agents.
WITH spans AS (
    SELECT run_id, min(year) || '-' || max(year) AS as_of
    FROM results.agent_counterfactuals
    SEMI JOIN chosen USING (run_id)
    GROUP BY run_id
)

SELECT
    run_id, 60 AS position,
    printf('Agents after a %g%% commission cut', 100 * scenario_value) AS measure,
    'change' AS unit, as_of, estimate / baseline - 1 AS estimate,
    ci_low / baseline - 1 AS ci_low, ci_high / baseline - 1 AS ci_high
FROM results.counterfactuals
JOIN spans USING (run_id)
WHERE scenario = 'commission_cut' AND outcome = 'active_agents'
QUALIFY scenario_value = max(scenario_value) OVER (PARTITION BY run_id)
