-- One row for each market, series and x. Resales by year, observed and predicted.
SELECT market, series, make_date(right(statistic, 4)::INT, 1, 1) AS x, y, NULL AS low, NULL AS high
FROM latest.model_fit, LATERAL (VALUES ('Observed', observed), ('Predicted', predicted)) AS lines (series, y)
WHERE statistic ^@ 'trade_sales.'
