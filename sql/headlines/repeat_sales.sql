-- One row for each run in `chosen`: its last index value.
SELECT
    run_id, 20 AS position,
    'Price index (' || strftime(min(period) OVER run, '%Y-%m') || ' = 100)' AS measure,
    'index' AS unit, strftime(period, '%Y-%m') AS as_of, index_value AS estimate, ci_low, ci_high
FROM results.price_index
SEMI JOIN chosen USING (run_id)
WHERE method = 'case_shiller'
WINDOW run AS (PARTITION BY run_id)
QUALIFY period = max(period) OVER run
