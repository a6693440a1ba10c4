-- The rows of one results table that belong to official runs, each under the market it is about.
SELECT runs.model, coalesce(local_market, runs.market) AS market, result.* EXCLUDE (local_market)
FROM results.{table} AS result
JOIN latest.runs AS runs USING (run_id)
