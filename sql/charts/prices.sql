-- One row for each market, series and x. Price indices.
SELECT
    market, if(method = 'ltv', 'Corrected for which homes sell', 'Case-Shiller') AS series,
    period AS x, index_value AS y, ci_low AS low, ci_high AS high
FROM latest.price_index
WHERE method IN ('case_shiller', 'ltv') AND NOT is_imputed
