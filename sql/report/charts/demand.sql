-- One row for each market, series and x. Marketing time by the level of offers.
SELECT market, if(scenario = 'offer_level', 'Sellers adjust', 'Sellers hold out') AS series, x, y, low, high
FROM latest.counterfactuals, LATERAL (
    VALUES (scenario_value, estimate, ci_low, ci_high), (0, baseline, NULL, NULL)
) AS points (x, y, low, high)
WHERE scenario ^@ 'offer_level' AND outcome = 'days_on_market'
