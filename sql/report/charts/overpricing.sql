-- One row for each market, series and x. Extra days by the rise in the list price: the bounds that the
-- data set, and the models' curves that did not fail.
SELECT market, series, scenario_value AS x, estimate AS y, NULL AS low, NULL AS high
FROM latest.counterfactuals
JOIN (
    VALUES
        ('heat', 'overpricing_at_least', 'At least'),
        ('heat', 'overpricing_at_most', 'At most'),
        ('heat', 'overpricing', 'Bargaining model'),
        ('equilibrium', 'overpricing', 'Equilibrium model')
) AS curves (model, scenario, series) USING (model, scenario)
WHERE outcome = 'extra_days' AND scenario_value <= 0.05
