-- One row for each market and pool that its records count in. `gives_coverage` marks the pool whose coverage
-- it takes. Few dates say little, so a small market is judged with all that came in its first load,
-- and one with a brief history with the others like it there.
-- @key market, pool
-- @stored yes
WITH sizes AS (
    SELECT
        market, min(first_load) AS first_load,
        CASE
            WHEN min(first_load) IS NULL THEN 'own'
            WHEN count(*) < 200 THEN 'load'
            WHEN coalesce(max(sale_date) - min(sale_date) < 365, true) THEN 'brief'
            ELSE 'own'
        END AS judged_by,
        -- So many listings, and never a sale: the export leaves sales out.
        count(*) >= 30 AND count(sale_date) = 0 AS omits_sales
    FROM market_activity
    GROUP BY market
)

SELECT
    market, omits_sales, kind = judged_by AS gives_coverage, kind = 'load' AS is_whole_load,
    hash(kind, if(kind = 'own', market, first_load::VARCHAR)) AS pool,
    coalesce('load ' || first_load, market) AS origin
FROM (
    SELECT *, unnest(if(has_small, list_distinct([judged_by, 'load']), [judged_by])) AS kind
    FROM (SELECT *, bool_or(judged_by = 'load') OVER (PARTITION BY first_load) AS has_small FROM sizes)
)
