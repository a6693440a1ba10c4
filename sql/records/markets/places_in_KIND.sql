-- One row for each market, state, ZIP and city that records have, as loaded. `basis` says whether the
-- market is a county, a city or some other column. One that only --market names has no row.
-- @key market, state, postal_code, city
-- @stored yes
-- @kinds listings, deeds
-- @let few_rows = 10
WITH loads AS (
    SELECT
        load_id,
        options ->> 'market' AS given_market,
        -- Reading a file again does not end the names that it was given then.
        file_hash IN (SELECT file_hash FROM quality.loads WHERE status = 'loaded' AND NOT json_exists(options, 'format'))
            AS is_before_format_3,
        CASE mapping ->> 'market'
            WHEN mapping ->> 'county' THEN 'county'
            -- An hour of a feed may hold no county at all, and is then loaded by city.
            WHEN mapping ->> 'city' THEN if(
                json_exists(mapping, 'county') AND rows_read <= {few_rows} AND (options ->> 'market_by') IS NULL,
                'blank county', 'city'
            )
            WHEN mapping ->> 'market' THEN 'other'
        END AS basis
    FROM loads_of_{kind}
),

markets AS (
    SELECT
        market,
        arg_min(basis, list_position(['county', 'city', 'other', 'blank county'], basis)) AS basis,
        bool_or(market IS NOT DISTINCT FROM given_market) AS is_given,
        coalesce(sum(n) FILTER (is_before_format_3), 0) > {few_rows} AS is_established
    FROM (SELECT market, load_id, count(*) AS n FROM versions_of_{kind} GROUP BY ALL)
    JOIN loads USING (load_id)
    GROUP BY market
),

counted AS (
    SELECT market, state, postal_code, city, count(*) AS n
    FROM whole_{kind}
    WHERE is_filtered IS NULL
    GROUP BY ALL
)

FROM counted JOIN markets USING (market) WHERE basis IS NOT NULL
