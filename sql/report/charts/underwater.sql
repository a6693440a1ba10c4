-- One row for each market, series and x. The share underwater.
SELECT market, 'By quarter' AS series, period AS x, share_underwater AS y, ci_low AS low, ci_high AS high
FROM latest.ltv_distribution
WHERE method = 'model'
