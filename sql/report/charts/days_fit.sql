-- One row for each market, series and x. Predicted against observed percentiles of marketing time.
SELECT market, series, observed AS x, y, NULL AS low, NULL AS high
FROM latest.model_fit, LATERAL (VALUES ('A perfect fit', observed), (model, predicted)) AS lines (series, y)
WHERE statistic ^@ 'days_on_market_p'
