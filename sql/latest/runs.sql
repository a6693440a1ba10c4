-- One row for each model and market: its official run.
SELECT *
FROM results.runs
WHERE status = 'succeeded'
QUALIFY run_id = max(run_id) OVER (PARTITION BY model, market)
