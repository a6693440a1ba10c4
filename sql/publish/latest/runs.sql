-- One row for each model and market: its official run, which is pinned or else the newest sound one.
SELECT *
FROM results.runs
WHERE status = 'succeeded'
QUALIFY row_number() OVER (
    PARTITION BY model, market
    ORDER BY run_id IN (SELECT run_id FROM results.pins) DESC, run_id DESC
) = 1
