-- One row for each run in `chosen` and each of the model's main answers.
SELECT
    run_id, 10 AS position, 'Sellers'' bargaining power' AS measure, 'share' AS unit, as_of,
    estimate, ci_low, ci_high
FROM results.parameters
JOIN windows USING (run_id)
WHERE parameter = 'bargaining_power'
UNION ALL
SELECT run_id, 40, 'Extra days from overpricing by 5%', 'days', as_of, estimate, ci_low, ci_high
FROM results.counterfactuals
JOIN windows USING (run_id)
SEMI JOIN (FROM chosen WHERE model = 'heat') USING (run_id)
WHERE scenario = 'overpricing' AND scenario_value = 0.05 AND outcome = 'extra_days'
