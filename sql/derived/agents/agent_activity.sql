-- One row for each agent, market and year with a listing begun or a deal closed.
-- @key agent_id, market, year
-- @stored yes
WITH events AS (
    SELECT
        agent_id, market, year(listed_on) AS year,
        1 AS listings, (sale_date IS NOT NULL)::INT AS listings_sold, 0 AS sales, 0 AS purchases,
        month(listed_on) > 6 AS is_late
    FROM agent_sides
    UNION ALL
    SELECT
        agent_id, market, year(sale_date), 0, 0, (side = 'list')::INT, (side = 'buy')::INT,
        month(sale_date) > 6
    FROM agent_sides
),

-- A new listing shows an agent at work only in a feed that also has the listings that failed. In any
-- other it is there because it sold, and counting its start too would make one deal span two years.
markets AS (
    SELECT market, first_month, has_unsold OR getvariable('agent_exits') = 'supplement' AS listings_count
    FROM covered_years
)

SELECT
    agent_id, market, year,
    sum(listings)::INT AS listings, sum(listings_sold)::INT AS listings_sold,
    sum(sales)::INT AS sales, sum(purchases)::INT AS purchases,
    bool_or(listings_count OR sales + purchases > 0 OR listings > listings_sold) AS is_seen,
    -- With new business from July on.
    bool_or(is_late AND if(listings_count, listings, sales) + purchases > 0) AS is_seen_late
FROM events
JOIN markets USING (market)
WHERE year >= year(first_month)
GROUP BY ALL
