-- One row for each run in `chosen`: what the commission cut nearest to two points does to prices.
WITH today AS (
    SELECT run_id, as_of, estimate AS commission
    FROM results.parameters
    JOIN windows USING (run_id)
    WHERE parameter = 'commission'
)

SELECT
    run_id, 50 AS position,
    printf('Prices with commissions cut from %g%% to %g%%', 100 * commission, 100 * scenario_value)
        AS measure,
    'change' AS unit, as_of, estimate, ci_low, ci_high
FROM results.counterfactuals
JOIN today USING (run_id)
WHERE scenario = 'commission' AND outcome = 'stock_sale_price_change' AND scenario_value < commission
QUALIFY row_number() OVER (
    PARTITION BY run_id ORDER BY abs(commission - 0.02 - scenario_value), scenario_value
) = 1
