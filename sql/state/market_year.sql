-- One row for each market and year. Barwick and Pathak's H, P, HP and Inv are new_listings, mean_price,
-- listings_value and inventory_sales_ratio.
-- @key market, year
-- @stored yes
WITH totals AS (
    SELECT
        market, year(month) AS year,
        sum(new_listings) AS new_listings,
        sum(sales) AS sales,
        avg(inventory_sales_ratio ORDER BY month) AS inventory_sales_ratio,
        bool_or(is_ratio_partial) AS is_ratio_partial
    FROM market_month
    GROUP BY ALL
),

prices AS (
    SELECT market, year(sale_date) AS year, mean_dollars(sale_price) AS mean_price
    FROM counted_listings
    GROUP BY ALL
)

SELECT
    market, year, new_listings, sales, mean_price,
    new_listings * mean_price AS listings_value,
    inventory_sales_ratio,
    year NOT BETWEEN first_whole_year AND last_whole_year OR is_broken IS NOT NULL AS is_partial,
    is_ratio_partial
FROM totals
JOIN covered_years USING (market)
LEFT JOIN prices USING (market, year)
LEFT JOIN years_with_holes USING (market, year)
ORDER BY market, year
