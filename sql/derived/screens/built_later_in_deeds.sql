-- One row for each sale that came before its home's year of construction, or before
-- a sale of it as a lot. Counties attach today's class and size to every past sale.
-- @key sale
-- @stored temporarily
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_deeds
    ANTI JOIN future_date_in_deeds USING (sale)
    ANTI JOIN stray_date_in_deeds USING (sale)
    ANTI JOIN recorded_twice_in_deeds USING (sale)
    WHERE 'built_later' NOT IN getvariable('ignored_screens')
),

-- A sale may have rows for its land and its other buildings, which say nothing of the age of the house.
lesser_rows AS (
    SELECT sale
    FROM described_deeds
    SEMI JOIN (SELECT market, home_key, sale_date FROM described_deeds GROUP BY ALL HAVING count(*) > 1)
        USING (market, home_key, sale_date)
    QUALIFY rank() OVER (
        PARTITION BY market, home_key, sale_date ORDER BY likeness DESC, living_area DESC NULLS LAST
    ) > 1
),

histories AS (
    SELECT
        market, home_key,
        max(year_built) AS last_built,
        max(sale_date) FILTER (is_lot AND NOT has_several_parcels) AS last_vacant
    FROM described_deeds
    ANTI JOIN lesser_rows USING (sale)
    WHERE home_key IS NOT NULL AND (year_built IS NOT NULL OR is_lot)
    GROUP BY ALL
)

SELECT sale
FROM candidates
LEFT JOIN histories USING (market, home_key)
WHERE year(sale_date) < coalesce(last_built, year_built) OR sale_date < last_vacant
