-- One row for each market and month (Barwick and Pathak's supplement, section 1.3).
-- @key market, month
-- @stored yes
WITH calendar AS (
    SELECT
        market, first_whole_year, last_whole_year,
        unnest(generate_series(earliest_month, latest_month, INTERVAL 1 MONTH))::DATE AS month
    FROM covered_years
),

listed AS (
    SELECT market, date_trunc('month', listed_on)::DATE AS month, count(*) AS new_listings
    FROM counted_listings
    GROUP BY ALL
),

removed AS (
    SELECT market, date_trunc('month', removed_on)::DATE AS month, count(*) AS removals
    FROM counted_listings
    WHERE listed_on IS NOT NULL
    GROUP BY ALL
),

sold AS (
    SELECT
        market, date_trunc('month', sale_date)::DATE AS month,
        count(*) AS sales, mean_dollars(sale_price) AS mean_price
    FROM counted_listings
    GROUP BY ALL
),

yearly_sales AS (
    SELECT market, year(month) AS year, sum(sales) AS sales_in_year FROM sold GROUP BY ALL
),

flows AS (
    SELECT
        calendar.*, mean_price,
        coalesce(new_listings, 0) AS new_listings,
        coalesce(removals, 0) AS removals,
        coalesce(sales, 0) AS sales
    FROM calendar
    LEFT JOIN listed USING (market, month)
    LEFT JOIN removed USING (market, month)
    LEFT JOIN sold USING (market, month)
),

stocks AS (
    SELECT
        *,
        sum(new_listings - removals) OVER (PARTITION BY market ORDER BY month) + removals
            AS inventory
    FROM flows
)

SELECT
    stocks.market, month, new_listings, sales, mean_price,
    new_listings * mean_price AS listings_value,
    removals, inventory,
    inventory / sales_in_year AS inventory_sales_ratio,
    year(month) - 1 NOT BETWEEN first_whole_year AND last_whole_year OR is_broken IS NOT NULL
        AS is_ratio_partial
FROM stocks
LEFT JOIN yearly_sales ON yearly_sales.market = stocks.market AND yearly_sales.year = year(month) - 1
LEFT JOIN years_with_holes ON years_with_holes.market = stocks.market
    AND years_with_holes.year = year(month) - 1
ORDER BY stocks.market, month
