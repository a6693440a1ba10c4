-- One row for each place of listings and of deeds, in forms that can be compared. One that `is_blank` names
-- no market. One that `is_named`, by the user or by an earlier release, is never taken for another, and if it
-- `is_kept` it is not split either.
-- @key kind, market, state, postal_code, city
-- @stored temporarily
WITH places AS (
    SELECT 'listings' AS kind, * FROM places_in_listings
    UNION ALL
    SELECT 'deeds', * FROM places_in_deeds
),

names AS (
    SELECT
        market, basis,
        if(basis = 'other', lower(market), place_key(market)) AS key,
        state_in_name(market) AS own_state,
        basis = 'blank county' OR market = 'unknown' OR (basis <> 'other' AND regexp_full_match(
            key, '|0+|unk(nown)?|others?|na|none|tbd|not(applicable|available|listed)|outofarea'
        )) AS is_blank,
        list_has_any(getvariable('markets_as_loaded'), ['*', lower(market)]) AS is_kept,
        is_kept OR bool_or(is_given) OR (bool_or(is_established) AND NOT is_blank)
            OR lower(market) IN (SELECT member FROM market_groups) AS is_named
    FROM places
    GROUP BY market, basis
)

SELECT
    * EXCLUDE (is_given) REPLACE (if(basis = 'blank county', 'county', basis) AS basis),
    coalesce(own_state, state) AS stated_state,
    -- Where the city is the market, it is no second witness.
    CASE WHEN basis <> 'city' THEN nullif(place_key(city), '') END AS town
FROM places
JOIN names USING (market, basis)
