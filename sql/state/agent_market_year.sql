-- One row for each market and year: what even a thin feed can say about its agents.
-- @key market, year
-- @stored yes
-- @let enough_agents = 10
WITH seen AS (
    SELECT agent_id, market, year, sales + purchases AS deals FROM agent_activity WHERE is_seen
),

careers AS (
    SELECT agent_id, min(year) AS first_seen, list(year) AS years FROM seen GROUP BY agent_id
),

-- The agent at the edge of the top tenth counts in part.
ranked AS (
    SELECT
        *,
        least(greatest(
            count(*) OVER cell - 10 * (row_number() OVER (cell ORDER BY deals DESC) - 1), 0
        ), 10) AS tenths_in_top
    FROM seen
    WINDOW cell AS (PARTITION BY market, year)
),

totals AS (
    SELECT
        market, year,
        count(*) AS active_agents,
        sum(deals) AS deals,
        sum(deals * tenths_in_top) / 10 AS top_deals,
        count(*) FILTER (year = first_seen) AS newcomers,
        count(*) FILTER (year = first_seen AND list_contains(years, year + 1)) AS after_1,
        count(*) FILTER (year = first_seen AND list_contains(years, year + 2)) AS after_2,
        count(*) FILTER (year = first_seen AND list_contains(years, year + 5)) AS after_5
    FROM ranked
    JOIN careers USING (agent_id)
    GROUP BY ALL
),

-- Nobody is known to be new until a whole year has been seen.
observable AS (
    SELECT
        totals.*,
        year NOT BETWEEN first_whole_year AND last_whole_year AS is_partial,
        year > first_whole_year AS knows_newcomers,
        if(knows_newcomers, last_whole_year - year, 0) AS years_followed
    FROM totals
    JOIN covered_years USING (market)
)

SELECT
    market, year, active_agents, deals,
    deals / active_agents AS deals_per_agent,
    CASE WHEN active_agents >= {enough_agents} THEN top_deals / nullif(deals, 0) END AS top_tenth_share,
    CASE WHEN knows_newcomers THEN newcomers END AS newcomers,
    CASE WHEN years_followed >= 1 THEN after_1 END AS seen_after_1_year,
    CASE WHEN years_followed >= 2 THEN after_2 END AS seen_after_2_years,
    CASE WHEN years_followed >= 5 THEN after_5 END AS seen_after_5_years,
    is_partial
FROM observable
ORDER BY market, year
