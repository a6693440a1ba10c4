-- One row for each market, series and x. Sale prices by the commission.
SELECT
    market, if(outcome ^@ 'stock', 'The same homes', 'The homes that then sell') AS series,
    scenario_value AS x, estimate AS y, ci_low AS low, ci_high AS high
FROM latest.counterfactuals
WHERE scenario = 'commission' AND outcome IN ('stock_sale_price_change', 'sale_price_change')
