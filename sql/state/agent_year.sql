-- One row for each agent and year in business or of exit. estimation/agents/histories.py has the
-- same rules; the supplement's own are in its sections 1.2 and 1.4.
-- @key agent_id, year
-- @stored yes
-- @let unseen_years_to_exit = 2
WITH with_span AS (
    SELECT *, CASE getvariable('agent_market') WHEN 'year' THEN year ELSE 0 END AS span
    FROM agent_activity
),

-- An agent belongs to the market with most of their deals, in each year or over the whole career.
home_markets AS (
    SELECT agent_id, span, first(market ORDER BY deals DESC, listings DESC, market) AS market
    FROM (
        SELECT agent_id, market, span, sum(sales + purchases) AS deals, sum(listings) AS listings
        FROM with_span
        GROUP BY ALL
    )
    GROUP BY ALL
),

counted AS (
    SELECT
        agent_id, home_markets.market, year,
        sum(listings) AS listings, sum(listings_sold) AS listings_sold,
        sum(sales) AS sales, sum(purchases) AS purchases, bool_or(is_seen) AS is_active
    FROM with_span
    JOIN home_markets USING (agent_id, span)
    GROUP BY ALL
),

active AS (
    SELECT counted.*, year(first_month) AS opening_year, first_whole_year, last_whole_year
    FROM counted
    JOIN covered_years USING (market)
    WHERE is_active
),

sightings AS (
    SELECT
        agent_id, min(year) AS first_seen, max(year) AS last_seen,
        arg_min(market, year) AS first_market,
        arg_min(opening_year, year) AS opening_year,
        arg_min(first_whole_year, year) AS first_whole_year,
        arg_max(last_whole_year, year) AS last_whole_year
    FROM active
    GROUP BY agent_id
),

-- A deal may close just after a license ends. Any later one shows the date to be stale.
careers AS (
    SELECT
        *,
        coalesce(licensed_to >= last_seen - 1, false) AS has_license_end,
        least(licensed_from, first_seen) AS began,
        greatest(last_seen, if(has_license_end, least(licensed_to, last_whole_year), NULL)) AS ended,
        ended + if(has_license_end, 1, {unseen_years_to_exit}) <= last_whole_year AS has_left
    FROM sightings
    LEFT JOIN agent_licenses USING (agent_id)
),

lasting_years AS (
    SELECT
        agent_id, year, year > ended AS is_exit,
        year = began AND year > if(licensed_from <= first_seen, opening_year, first_whole_year)
            AS is_entrant,
        began
    FROM careers, generate_series(
        least(greatest(began, opening_year), first_seen), ended + has_left::INT
    ) AS years (year)
),

supplement_years AS (
    SELECT
        agent_id, year, false AS is_exit,
        year = first_seen AND year > active.opening_year AS is_entrant, first_seen AS began
    FROM active
    JOIN sightings USING (agent_id)
    UNION ALL
    SELECT agent_id, year + 1, true, false, first_seen
    FROM active
    JOIN sightings USING (agent_id)
    WHERE year < active.last_whole_year
        AND (agent_id, year + 1) NOT IN (SELECT (agent_id, year) FROM active)
),

years AS (
    FROM lasting_years WHERE getvariable('agent_exits') = 'lasting'
    UNION ALL
    FROM supplement_years WHERE getvariable('agent_exits') = 'supplement'
),

-- In a year unseen, an agent stays in the market of the year before.
filled AS (
    SELECT
        years.*, license_year,
        coalesce(last_value(active.market IGNORE NULLS) OVER career, first_market) AS market,
        coalesce(counted.listings, 0) AS listings,
        coalesce(counted.listings_sold, 0) AS listings_sold,
        coalesce(counted.sales, 0) AS sales,
        coalesce(counted.purchases, 0) AS purchases,
        active.market IS NOT NULL AS is_active
    FROM years
    JOIN careers USING (agent_id)
    LEFT JOIN counted USING (agent_id, year)
    LEFT JOIN active USING (agent_id, year)
    WINDOW career AS (PARTITION BY agent_id ORDER BY year)
),

panel AS (
    SELECT
        filled.*, first_whole_year, year(first_month) AS opening_year,
        CASE
            WHEN lag(year) OVER career = year - 1
                THEN least(lag(sales + purchases) OVER career, getvariable('skill_cap'))
            WHEN year > year(first_month) THEN 0
        END AS raw_skill
    FROM filled
    JOIN covered_years USING (market)
    WINDOW career AS (PARTITION BY agent_id ORDER BY year)
),

-- The mean and deviation come from sums of integers, which do not depend on the order in which threads add.
skill_scale AS (
    SELECT
        sum(raw_skill) / count(raw_skill) AS mean,
        sqrt(
            (count(raw_skill) * sum(raw_skill * raw_skill) - sum(raw_skill) * sum(raw_skill))
            / nullif(count(raw_skill) * (count(raw_skill) - 1), 0)
        ) AS sd
    FROM panel
)

SELECT
    agent_id, market, year, listings, listings_sold, sales, purchases,
    sales + purchases AS transactions,
    CASE WHEN sd > 0 THEN 0.5 * (raw_skill - mean) / sd ELSE raw_skill * 0 END AS skill,
    year - if(began <= opening_year, least(license_year, began), began) AS experience,
    is_active, is_entrant,
    is_active AND NOT is_entrant AS is_incumbent,
    is_exit,
    year - 1 < first_whole_year AS follows_partial_year
FROM panel
CROSS JOIN skill_scale
ORDER BY agent_id, year
