-- One row for each market and each pool that its records count in. A pool is a set of markets whose dates are
-- examined together, and `gives_coverage` marks the one whose coverage the market takes. A market that is large,
-- or known only from deeds, is a pool by itself. Few dates say little, so a small market takes the pool of all
-- markets of its first load, and one with under a year of sales that of the load's equally brief markets.
-- @key market, pool
-- @stored yes
-- @let few_records = 200
-- @let many_listings = 30
WITH markets AS (
    SELECT
        market, min(first_load) AS first_load,
        CASE
            WHEN min(first_load) IS NULL THEN 'own'
            WHEN count(*) < {few_records} THEN 'load'
            WHEN coalesce(max(sale_date) - min(sale_date) < 365, true) THEN 'brief'
            ELSE 'own'
        END AS own_pool_kind,
        -- Many listings without a single sale mean that the export leaves sales out.
        count(*) >= {many_listings} AND count(sale_date) = 0 AS omits_sales
    FROM market_activity
    GROUP BY market
)

SELECT
    market, omits_sales, pool_kind = own_pool_kind AS gives_coverage, pool_kind = 'load' AS is_whole_load,
    hash(pool_kind, if(pool_kind = 'own', market, first_load::VARCHAR)) AS pool,
    coalesce('load ' || first_load, market) AS origin
FROM (
    SELECT *, unnest(if(load_has_small, list_distinct([own_pool_kind, 'load']), [own_pool_kind])) AS pool_kind
    FROM (
        SELECT *, bool_or(own_pool_kind = 'load') OVER (PARTITION BY first_load) AS load_has_small
        FROM markets
    )
)
