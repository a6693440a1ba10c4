-- One row for each agent and year of activity or exit (the supplement's sections 1.2 and 1.4).
WITH events AS (
    SELECT
        agent_id, market, year(listed_on) AS year,
        1 AS listings, (sale_date IS NOT NULL)::INT AS listings_sold, 0 AS sales, 0 AS purchases
    FROM agent_sides
    UNION ALL
    SELECT agent_id, market, year(sale_date), 0, 0, (side = 'list')::INT, (side = 'buy')::INT
    FROM agent_sides
),

by_market AS (
    SELECT
        agent_id, market, year,
        sum(listings) AS listings, sum(listings_sold) AS listings_sold,
        sum(sales) AS sales, sum(purchases) AS purchases
    FROM events
    JOIN coverage USING (market)
    WHERE year >= year(first_month)
    GROUP BY ALL
),

weighed AS (
    SELECT
        agent_id, market,
        CASE getvariable('agent_market') WHEN 'year' THEN year ELSE 0 END AS span,
        sum(sales + purchases) AS deals, sum(listings) AS listings
    FROM by_market
    GROUP BY ALL
),

home_markets AS (
    SELECT agent_id, span, first(market ORDER BY deals DESC, listings DESC, market) AS market
    FROM weighed
    GROUP BY ALL
),

active AS (
    SELECT
        by_market.agent_id, home_markets.market, year,
        sum(listings) AS listings, sum(listings_sold) AS listings_sold,
        sum(sales) AS sales, sum(purchases) AS purchases, true AS is_active
    FROM by_market
    JOIN home_markets
        ON home_markets.agent_id = by_market.agent_id
        AND span = CASE getvariable('agent_market') WHEN 'year' THEN year ELSE 0 END
    GROUP BY ALL
),

exits AS (
    SELECT agent_id, market, year + 1 AS year, 0, 0, 0, 0, false AS is_active
    FROM active
    JOIN coverage USING (market)
    WHERE year < last_whole_year
        AND (agent_id, year + 1) NOT IN (SELECT (agent_id, year) FROM active)
),

panel AS (
    SELECT
        years.*, first_whole_year,
        year(first_month) AS opening_year,
        min(year) OVER (PARTITION BY agent_id) AS first_seen,
        CASE
            WHEN lag(year) OVER career = year - 1 THEN lag(sales + purchases) OVER career
            WHEN year > year(first_month) THEN 0
        END AS last_transactions
    FROM (SELECT * FROM active UNION ALL SELECT * FROM exits) AS years
    JOIN coverage USING (market)
    WINDOW career AS (PARTITION BY agent_id ORDER BY year)
),

capped AS (
    SELECT
        *,
        CASE WHEN last_transactions IS NOT NULL
            THEN least(last_transactions, getvariable('skill_cap')) END AS raw_skill,
        year = first_seen AND year > opening_year AS is_entrant
    FROM panel
),

-- From sums of integers, which are exact in any order.
scale AS (
    SELECT
        sum(raw_skill) / count(raw_skill) AS mean,
        sqrt(
            (count(raw_skill) * sum(raw_skill * raw_skill) - sum(raw_skill) * sum(raw_skill))
            / nullif(count(raw_skill) * (count(raw_skill) - 1), 0)
        ) AS sd
    FROM capped
)

SELECT
    agent_id, market, year, listings, listings_sold, sales, purchases,
    sales + purchases AS transactions,
    CASE WHEN sd > 0 THEN 0.5 * (raw_skill - mean) / sd ELSE raw_skill * 0 END AS skill,
    year - CASE WHEN first_seen <= opening_year THEN least(license_year, first_seen)
        ELSE first_seen END AS experience,
    is_active, is_entrant,
    is_active AND NOT is_entrant AS is_incumbent,
    NOT is_active AS is_exit,
    year - 1 < first_whole_year AS follows_partial_year
FROM capped
CROSS JOIN scale
LEFT JOIN (SELECT agent_id, license_year FROM current_agents) USING (agent_id)
ORDER BY agent_id, year
