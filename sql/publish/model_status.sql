-- One row for each model and current market: its last run, and its official one.
WITH last_runs AS (
    SELECT model, market, run_id, status, reason, owner
    FROM results.runs
    QUALIFY run_id = max(run_id) OVER (PARTITION BY model, market)
)

SELECT
    model, market, checked_at, last_runs.run_id, last_runs.status, last_runs.reason,
    last_runs.owner, official.run_id AS official_run_id, official.warnings,
    official.run_id IN (SELECT run_id FROM results.pins) AS is_pinned,
    freshness.last_load_id < (
{last_change}
    ) AS is_behind
FROM results.freshness
JOIN last_runs USING (model, market)
LEFT JOIN latest.runs AS official USING (model, market)
ORDER BY model, market
