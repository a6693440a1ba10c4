-- One row for each market and year.
SELECT
    market, year, new_listings::BIGINT AS new_listings, sales::BIGINT AS sales, mean_price,
    inventory_sales_ratio, is_partial, is_ratio_partial
FROM market_year
