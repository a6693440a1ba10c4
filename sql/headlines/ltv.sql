-- One row for each run in `chosen`: its last share underwater.
SELECT
    run_id, 30 AS position,
    'Owners underwater' || if(contains(warnings, 'assumed_purchase_ltv'), ' (assumed loans)', '')
        AS measure,
    'share' AS unit, strftime(period, '%Y-%m') AS as_of, share_underwater AS estimate, ci_low, ci_high
FROM results.ltv_distribution
JOIN (SELECT run_id, warnings FROM chosen) USING (run_id)
WHERE method = 'model'
QUALIFY period = max(period) OVER (PARTITION BY run_id)
