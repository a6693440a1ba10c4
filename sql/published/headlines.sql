-- One row for each run of the relation `chosen` and each of its model's main answers.
WITH heat AS (
    SELECT
        run_id, 1 AS position, 'Sellers'' bargaining power' AS measure, 'share' AS unit,
        (value // 100 || '-' || lpad((value % 100)::INT::VARCHAR, 2, '0')) AS as_of,
        estimate, ci_low, ci_high
    FROM results.parameters
    JOIN (
        SELECT run_id, value::INT AS value FROM results.diagnostics WHERE name = 'window_last_month'
    ) USING (run_id)
    WHERE parameter = 'bargaining_power'
),

overpricing AS (
    SELECT
        run_id, 2, 'Extra days from overpricing by 5%', 'days', as_of,
        curve.estimate, curve.ci_low, curve.ci_high
    FROM results.counterfactuals AS curve
    JOIN heat USING (run_id)
    WHERE scenario = 'overpricing' AND scenario_value = 0.05 AND outcome = 'extra_days'
),

prices AS (
    SELECT
        run_id, 3,
        'Price index (' || strftime(min(period) OVER (PARTITION BY run_id), '%Y-%m') || ' = 100)',
        'index', strftime(period, '%Y-%m'), index_value, ci_low, ci_high
    FROM results.price_index
    WHERE method = 'case_shiller' AND run_id IN (SELECT run_id FROM chosen)
    QUALIFY period = max(period) OVER (PARTITION BY run_id)
),

answers AS (
    FROM heat UNION ALL FROM overpricing UNION ALL FROM prices
)

SELECT chosen.model, chosen.market, answers.*
FROM answers
JOIN chosen USING (run_id)
ORDER BY chosen.market, position
