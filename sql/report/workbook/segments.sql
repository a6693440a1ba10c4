-- One row for each segment in its market's newest whole period of each frequency, and in any later one.
FROM state.market_stats
WHERE segment_type <> 'all'
QUALIFY coalesce(period >= max(period) FILTER (NOT is_partial) OVER (PARTITION BY market, frequency), true)
ORDER BY market, frequency, period DESC, segment_type, segment
