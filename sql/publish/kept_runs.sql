-- One row for each run that the published file holds: the newest, and those that are or would be
-- official.
SELECT run_id
FROM warehouse.results.runs
QUALIFY row_number() OVER (PARTITION BY model, market ORDER BY run_id DESC) <= $keep_runs
    OR run_id = max(run_id) FILTER (status = 'succeeded') OVER (PARTITION BY model, market)
UNION
SELECT run_id FROM warehouse.results.pins
