-- One row for each market and year, with the years that the market's feed covers.
-- @key market, year
-- @stored no
SELECT
    market, year, new_listings::BIGINT AS new_listings, sales::BIGINT AS sales, mean_price,
    inventory_sales_ratio, is_partial, is_ratio_partial,
    year(first_month) AS opening_year, first_whole_year, last_whole_year
FROM market_year
JOIN covered_years USING (market)
