-- One row for each sale that repeats the home and price of an earlier one: on its
-- day, under its document or, where a document is unknown, within the time that recording takes.
-- Different documents on different days are two sales, as when a relocation firm passes a home on.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
-- @let recording_days = 60
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_{kind}
    ANTI JOIN future_date_in_{kind} USING (sale)
    ANTI JOIN stray_date_in_{kind} USING (sale)
    WHERE 'recorded_twice' NOT IN getvariable('ignored_screens')
),

repeated AS (
    SELECT market, home_key, sale_price
    FROM candidates
    WHERE home_key IS NOT NULL
    GROUP BY ALL
    HAVING count(*) > 1
)

SELECT sale
FROM candidates
SEMI JOIN repeated USING (market, home_key, sale_price)
WINDOW records AS (
    PARTITION BY market, home_key, sale_price
    ORDER BY sale_date, is_foreclosure DESC NULLS LAST, mortgage_amount DESC NULLS LAST,
        living_area DESC NULLS LAST, sale
)
QUALIFY sale_date = lag(sale_date) OVER records
    OR coalesce(
        document = lag(document) OVER records, sale_date - lag(sale_date) OVER records <= {recording_days}
    )
