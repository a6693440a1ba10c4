-- One row for each market, series and x. Extra days by the rise in the list price.
SELECT market, series, scenario_value AS x, estimate AS y, ci_low AS low, ci_high AS high
FROM latest.counterfactuals
JOIN (
    VALUES
        ('heat', 'overpricing', 'Bargaining model'),
        ('heat', 'overpricing_fixed_reservation', 'Bargaining model, same reservation price'),
        ('equilibrium', 'overpricing', 'Equilibrium model'),
        ('equilibrium', 'overpricing_reduced_form', 'Regression')
) AS curves (model, scenario, series) USING (model, scenario)
WHERE outcome = 'extra_days' AND scenario_value <= 0.05
