-- One row for each sale that is dated after the data's as-of date, or well outside its market's other sales.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
-- @let margin_days = 92
-- @let real_sales = 20
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_{kind}
    ANTI JOIN future_date_in_{kind} USING (sale)
    WHERE 'stray_date' NOT IN getvariable('ignored_screens')
),

paced AS MATERIALIZED (
    SELECT *, pace_of(days, 1) AS pace
    FROM (SELECT market, list_sort(list(sale_date)) AS days FROM candidates GROUP BY market)
),

bodies AS (
    SELECT
        market, first_without_strays(days, pace).day - {margin_days} AS first_day,
        last_without_strays(days, pace).day + {margin_days} AS last_day
    FROM paced
),

-- Many sales within a year are a thin history, and real. Many on one day are not, since such a day is a
-- stand-in for an unknown date.
outside AS (
    SELECT sale
    FROM candidates
    JOIN bodies USING (market)
    WHERE sale_date NOT BETWEEN first_day AND last_day
    QUALIFY count(DISTINCT hash(sale_date, if(date_precision = 'day', NULL, sale))) OVER (
        PARTITION BY market ORDER BY sale_date RANGE BETWEEN INTERVAL 1 YEAR PRECEDING AND INTERVAL 1 YEAR FOLLOWING
    ) < {real_sales}
)

FROM outside
UNION
SELECT sale FROM candidates WHERE sale_date > getvariable('{kind}_as_of')
