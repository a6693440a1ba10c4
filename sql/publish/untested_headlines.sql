-- One row for each main answer of the runs in `chosen` that have no evidence. Those are runs of
-- format 1, which may still be official or pinned.
WITH untested AS (
    SELECT run_id, model, warnings FROM chosen ANTI JOIN results.evidence USING (run_id)
),

windows AS (
    SELECT run_id, model, make_date(value::INT // 100, value::INT % 100, 1) AS as_of
    FROM results.diagnostics
    JOIN untested USING (run_id)
    WHERE name = 'window_last_month'
),

parameters AS (
    FROM results.parameters JOIN windows USING (run_id)
),

years AS (
    SELECT run_id, make_date(max(year), 1, 1) AS as_of
    FROM results.agent_counterfactuals
    SEMI JOIN untested USING (run_id)
    GROUP BY run_id
)

SELECT
    run_id, parameter AS figure,
    if(model = 'heat', 'Sellers'' bargaining power', 'Sellers'' reservation price over list price')
        AS measure,
    'share' AS unit, as_of, estimate, ci_low AS low, ci_high AS high
FROM parameters
WHERE parameter IN ('bargaining_power', 'reservation_to_list')

UNION ALL
SELECT
    run_id, 'overpricing_days', 'Extra days from overpricing by 5%', 'days', as_of, estimate,
    ci_low, ci_high
FROM results.counterfactuals
JOIN windows USING (run_id)
WHERE (model, scenario, outcome) = ('heat', 'overpricing', 'extra_days') AND scenario_value = 0.05

UNION ALL
SELECT
    run_id, 'share_underwater',
    'Owners underwater' || if(contains(warnings, 'assumed_purchase_ltv'), ' (assumed loans)', ''),
    'share', period, share_underwater, ci_low, ci_high
FROM results.ltv_distribution
JOIN untested USING (run_id)
WHERE method = 'model'
QUALIFY period = max(period) OVER (PARTITION BY run_id)

UNION ALL
SELECT
    run_id, 'commission_price_effect',
    printf('Prices with commissions cut from %g%% to %g%%', 100 * commission, 100 * scenario_value),
    'change', as_of, estimate, ci_low, ci_high
FROM results.counterfactuals
JOIN (SELECT run_id, as_of, estimate AS commission FROM parameters WHERE parameter = 'commission')
    USING (run_id)
WHERE scenario = 'commission' AND outcome = 'stock_sale_price_change' AND scenario_value < commission
QUALIFY row_number() OVER (
    PARTITION BY run_id ORDER BY abs(commission - 0.02 - scenario_value), scenario_value
) = 1

UNION ALL
SELECT
    run_id, 'commission_agent_effect',
    printf('Agents after a %g%% commission cut', 100 * scenario_value), 'change', as_of,
    estimate / baseline - 1, ci_low / baseline - 1, ci_high / baseline - 1
FROM results.counterfactuals
JOIN years USING (run_id)
WHERE scenario = 'commission_cut' AND outcome = 'active_agents'
QUALIFY scenario_value = max(scenario_value) OVER (PARTITION BY run_id)
