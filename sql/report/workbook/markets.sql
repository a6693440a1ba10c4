-- One row for each market, frequency and period, the newest first.
SELECT * EXCLUDE (segment_type, segment)
FROM state.market_stats
WHERE segment_type = 'all'
ORDER BY market, frequency, period DESC
