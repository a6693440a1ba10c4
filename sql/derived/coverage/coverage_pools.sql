-- One row for each kind, market and pool that its records count in. A pool is a set of markets whose dates are
-- examined together, and `gives_coverage` marks the one whose coverage the market takes. A large market is a pool
-- by itself. Few dates say little, so a small market takes the pool of all markets of its first load, and one
-- with under a year of sales that of the load's equally brief markets.
-- @key kind, market, pool
-- @stored yes
-- @let odd_records = 10
-- @let few_records = 200
-- @let many_listings = 30
-- @let max_odd_share = 0.05
WITH markets AS (
    SELECT
        kind, market, min(first_load) AS first_load, list(load_id) AS loads, sum(n_records) AS n,
        -- Rows without a market, or a few with a misspelt one, are leftovers of their neighbours' exports.
        market = 'unknown' OR n < {odd_records} AS is_leftover,
        CASE
            WHEN is_leftover OR n < {few_records} THEN 'load'
            WHEN list_unique(flatten(list(months_sold))) <= 12 THEN 'brief'
            ELSE 'own'
        END AS own_pool_kind,
        -- Many listings without a single sale mean that the export leaves sales out.
        n >= {many_listings} AND sum(n_sales) = 0 AS omits_sales
    FROM market_loads
    GROUP BY kind, market
),

neighbours AS (
    SELECT kind, load_id AS first_load, min(first_load) AS neighbours_first_load
    FROM (SELECT kind, first_load, unnest(loads) AS load_id FROM markets WHERE NOT is_leftover)
    GROUP BY kind, load_id
),

with_origin AS (
    SELECT
        *, coalesce(if(is_leftover, neighbours_first_load, NULL), first_load) AS origin,
        bool_or(own_pool_kind = 'load') OVER (PARTITION BY kind, origin) AS load_has_small,
        n >= {odd_records}
            OR sum(n) FILTER (n < {odd_records}) OVER of_kind > {max_odd_share} * sum(n) OVER of_kind AS has_say
    FROM markets
    LEFT JOIN neighbours USING (kind, first_load)
    WINDOW of_kind AS (PARTITION BY kind)
)

SELECT
    kind, market, omits_sales, has_say, origin, pool_kind = own_pool_kind AS gives_coverage,
    pool_kind = 'load' AS is_whole_load,
    hash(kind, pool_kind, if(pool_kind = 'own', market, origin::VARCHAR)) AS pool
FROM (
    SELECT *, unnest(if(load_has_small, list_distinct([own_pool_kind, 'load']), [own_pool_kind])) AS pool_kind
    FROM with_origin
)
