-- One row for each market, segment and period, the newest first.
SELECT * EXCLUDE (model, run_id) FROM latest.price_trend ORDER BY market, segment, period DESC
