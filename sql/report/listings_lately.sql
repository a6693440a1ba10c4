-- One row: the newest count of homes for sale in all markets, and the newest year's share that ended unsold.
SELECT
    arg_max({period: period, n: active_listings}, period)
        FILTER (frequency = 'month' AND active_listings IS NOT NULL) AS stock,
    arg_max({period: period, share: share_unsold}, period)
        FILTER (frequency = 'trailing_year' AND share_unsold IS NOT NULL) AS unsold
FROM state.market_stats
WHERE market = 'all' AND segment_type = 'all'
