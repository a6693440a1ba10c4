-- One row for each run that the published file holds: the newest, those that are or would be official,
-- and those whose results they read.
WITH kept AS (
    SELECT run_id
    FROM warehouse.results.runs
    QUALIFY row_number() OVER (PARTITION BY model, market ORDER BY run_id DESC) <= $keep_runs
        OR run_id = max(run_id) FILTER (status = 'succeeded') OVER (PARTITION BY model, market)
    UNION
    SELECT run_id FROM warehouse.results.pins
)

FROM kept
UNION
SELECT source_run_id FROM warehouse.results.run_sources SEMI JOIN kept USING (run_id)
