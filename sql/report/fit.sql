-- One row for each mean or share that an official run predicts.
SELECT market, model, statistic, observed, predicted
FROM latest.model_fit
WHERE statistic ^@ 'mean_' OR statistic ^@ 'share_' OR statistic = 'stay_rate'
ORDER BY ALL
