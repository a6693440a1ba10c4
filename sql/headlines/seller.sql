-- One row for each run in `chosen`: the least that sellers would take, over their list prices.
SELECT
    run_id, 70 AS position, 'Sellers'' reservation price over list price' AS measure,
    'share' AS unit, as_of, estimate, ci_low, ci_high
FROM results.parameters
JOIN windows USING (run_id)
WHERE parameter = 'reservation_to_list'
