-- The rows of one results table that belong to official runs.
SELECT runs.model, runs.market, result.*
FROM results.{table} AS result
JOIN latest.runs AS runs USING (run_id)
