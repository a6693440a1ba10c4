-- One row for each of named_places, with the `spelling` that stands for its county or city, and the state that
-- the name needs where another state has it too. It `is_stateless` if that is needed but not known.
-- @key kind, market, state, postal_code, city
-- @stored temporarily
-- @let rare_share = 0.1
WITH places AS MATERIALIZED (
    SELECT
        *,
        left(postal_code, 3) AS area,
        (
            basis, key, home_state,
            is_city_and_county(key) AND coalesce(home_state IN ('MD', 'MO', 'VA'), true)
                AND regexp_matches(market, '(?i)\b(county|cnty|co)\b')
        ) AS place
    FROM places_in_states
),

spellings AS (
    SELECT
        place, market, sum(n) AS n_rows, bool_or(is_established) AS is_established,
        count(area) > 0 AS has_areas, count(town) > 0 AS has_towns,
        sum(n) < {rare_share} * max(sum(n)) OVER (PARTITION BY place) AS is_rare
    FROM places
    WHERE NOT (is_misspelled OR is_blank)
    GROUP BY place, market
),

-- A name that the project already had stays. Otherwise the best is a common one that is not all in one case.
best AS (
    SELECT place, market AS best_spelling, has_areas, has_towns
    FROM spellings
    QUALIFY row_number() OVER (
        PARTITION BY place
        ORDER BY is_established DESC, is_rare, market IN (upper(market), lower(market)) AND NOT is_established,
            n_rows DESC, market
    ) = 1
),

with_best AS MATERIALIZED (
    FROM places JOIN best USING (place) WHERE NOT is_blank
),

respelled AS (
    SELECT place, market, best_spelling
    FROM (FROM with_best WHERE market <> best_spelling AND NOT is_named)
    LEFT JOIN (SELECT DISTINCT place, area, true AS is_in_area FROM with_best WHERE market = best_spelling)
        USING (place, area)
    LEFT JOIN (SELECT DISTINCT place, town, true AS is_in_town FROM with_best WHERE market = best_spelling)
        USING (place, town)
    GROUP BY place, market, best_spelling
    HAVING bool_or(is_misspelled) OR coalesce(
        coalesce(sum(n) FILTER (is_in_area OR is_in_town), 0)
            > sum(n) FILTER ((has_areas AND area IS NOT NULL) OR (has_towns AND town IS NOT NULL)) / 2,
        -- With no ZIP, city or state to tell, "Orange" need not be "Orange, VA".
        state_in_name(market) IS NOT DISTINCT FROM state_in_name(best_spelling)
            OR (count(state) > 0 AND state_in_name(market) IS NULL)
    )
),

namesakes AS (
    SELECT
        basis, key, count(DISTINCT home_state) AS n_states,
        count(DISTINCT home_state) FILTER (is_major) AS n_major_states
    FROM places
    WHERE own_state IS NULL AND NOT is_kept
    GROUP BY basis, key
)

SELECT
    places.* EXCLUDE (place, area, is_major),
    coalesce(best_spelling, market) AS spelling,
    -- A few records of another state take its name, and rename nothing.
    CASE WHEN state_in_name(spelling) IS NULL AND NOT is_kept AND if(is_major, n_major_states, n_states) > 1
        THEN home_state END AS needed_state,
    home_state IS NULL AND n_major_states > 1 AS is_stateless
FROM places
LEFT JOIN respelled USING (place, market)
LEFT JOIN namesakes USING (basis, key)
