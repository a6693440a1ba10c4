-- One row for each market, series and x. Sale prices by what listings show.
SELECT
    market,
    if(scenario = 'listing_information', 'Buyers infer the reservation price', 'Buyers know it')
        AS series,
    scenario_value AS x, estimate AS y, ci_low AS low, ci_high AS high
FROM latest.counterfactuals
WHERE scenario ^@ 'listing_information' AND outcome = 'stock_sale_price_change'
