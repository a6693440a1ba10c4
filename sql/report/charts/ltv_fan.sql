-- One row for each market, series and x. The spread of loan-to-value ratios.
SELECT market, series, period AS x, y, low, high
FROM latest.ltv_distribution, LATERAL (
    VALUES ('Median, and middle half of owners', p50, p25, p75), ('Nine owners in ten', NULL, p05, p95)
) AS bands (series, y, low, high)
WHERE method = 'model'
