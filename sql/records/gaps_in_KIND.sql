-- One row for each load: the fields that its file lacks. It `is_narrow` if another load has one of
-- those fields, or has a better column for the market.
-- @key load_id
-- @stored temporarily
-- A column that is blank in so many rows is as good as absent, unless it is filled only by a sale.
-- @let many_blanks = 10
WITH counted AS (
    FROM (
        SELECT load_id, count(*) AS n_rows, count(COLUMNS({carried_fields})) FROM {versions} GROUP BY load_id
    )
    UNPIVOT (n_filled FOR field IN (COLUMNS(* EXCLUDE (load_id, n_rows))))
),

lacking AS (
    SELECT
        load_id,
        list(field) FILTER (n_filled = 0 AND (
            NOT json_exists(mapping, if(field = 'date_precision', '{dated_by}', field))
            OR (n_rows >= {many_blanks} AND field NOT IN {fields_of_a_stage})
        )) AS fields
    FROM counted
    JOIN loads_of_{kind} USING (load_id)
    GROUP BY load_id
),

ranked AS (
    SELECT
        load_id,
        list_concat(fields, if(json_exists(mapping, 'status'), [], ['status'])) AS lacks,
        -- 1 where the city stands in for a market or county, and 2 where nothing does.
        CASE
            WHEN NOT {needs_market} OR concat(options ->> 'market', options ->> 'market_by') <> '' THEN 0
            WHEN NOT json_exists(mapping, 'market') THEN 2
            WHEN (mapping ->> 'market') = (mapping ->> 'city') THEN 1
            ELSE 0
        END AS market_rank
    FROM lacking
    JOIN loads_of_{kind} USING (load_id)
),

lacked_by_all AS (
    SELECT field
    FROM (SELECT unnest(lacks) AS field FROM ranked)
    GROUP BY field
    HAVING count(*) = (SELECT count(*) FROM ranked)
)

SELECT
    *,
    len(lacks) > (SELECT count(*) FROM lacked_by_all) OR market_rank > min(market_rank) OVER () AS is_narrow
FROM ranked
