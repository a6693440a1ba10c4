-- One row for each sale that is a stray among its market's, and that a long gap parts from the rest.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
-- @let long_gap_days = 92
-- @let real_sales = 20
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_{kind}
    ANTI JOIN future_date_in_{kind} USING (sale)
    WHERE 'stray_date' NOT IN getvariable('ignored_screens')
),

paced AS MATERIALIZED (
    SELECT *, pace_of(days, 1) AS pace
    FROM (
        SELECT
            market, list_sort(list(sale_date)) AS days,
            if(bool_or(date_precision = 'year'), 366, {long_gap_days}) AS long_gap
        FROM candidates
        GROUP BY market
    )
),

bodies AS MATERIALIZED (
    SELECT
        market, long_gap, first_without_strays(days, pace).day AS first_day,
        last_without_strays(days, pace).day AS last_day
    FROM paced
),

outside AS (
    SELECT
        sale, market, sale_date, date_precision, long_gap, sale_date > last_day AS is_late,
        greatest(first_day - sale_date, sale_date - last_day) AS distance,
        distance - lag(distance, 1, 0) OVER (PARTITION BY market, is_late ORDER BY distance) AS gap
    FROM candidates
    JOIN bodies USING (market)
    WHERE sale_date NOT BETWEEN first_day AND last_day
)

-- Many sales within a year are a thin history, and real. Many on one day are not, since such a day is a
-- stand-in for an unknown date.
SELECT sale
FROM outside
QUALIFY max(gap) OVER (PARTITION BY market, is_late ORDER BY distance) > long_gap
    AND count(DISTINCT hash(sale_date, if(date_precision = 'day', NULL, sale))) OVER (
        PARTITION BY market, is_late ORDER BY distance RANGE BETWEEN 365 PRECEDING AND 365 FOLLOWING
    ) < {real_sales}
