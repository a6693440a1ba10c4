-- One row for each market, frequency and period, the newest first.
SELECT * EXCLUDE (model, run_id) FROM latest.market_heat ORDER BY market, frequency, period DESC
