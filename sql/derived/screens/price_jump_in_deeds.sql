-- One row for each sale that the next price of its home shows to have been a lot.
-- @key sale
-- @stored temporarily
-- @let enough_sales = 10
-- @let new_home_jump = 2
-- @let lot_jump = 4
-- @let lots_per_usual_price = 4
-- @let yearly_drift = 0.02
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_deeds
    ANTI JOIN future_date_in_deeds USING (sale)
    ANTI JOIN stray_date_in_deeds USING (sale)
    ANTI JOIN recorded_twice_in_deeds USING (sale)
    ANTI JOIN built_later_in_deeds USING (sale)
    ANTI JOIN same_price_and_day_in_deeds USING (sale)
    WHERE 'price_jump' NOT IN getvariable('ignored_screens')
),

years AS (
    SELECT market, year(sale_date) AS year, median(sale_price) AS usual_price
    FROM candidates
    GROUP BY ALL
    HAVING count(*) >= {enough_sales}
),

resold AS (
    SELECT market, home_key
    FROM candidates
    WHERE home_key IS NOT NULL
    GROUP BY ALL
    HAVING max(sale_price) > {new_home_jump} * min(sale_price)
),

-- Prices are taken relative to their year's, so that a boom or a long hold is no jump.
changes AS (
    SELECT
        sale, sale_date, year_built, is_foreclosure,
        sale_price / usual_price AS relative_price,
        (lead(sale_date) OVER home - sale_date) / 365 AS years_held,
        -- A home's price also drifts from its market's, so longer holds are allowed a larger rise.
        lead(relative_price) OVER home / relative_price / exp({yearly_drift} * years_held) AS jump
    FROM candidates
    SEMI JOIN resold USING (market, home_key)
    LEFT JOIN years ON years.market = candidates.market AND years.year = year(sale_date)
    WINDOW home AS (PARTITION BY candidates.market, home_key ORDER BY sale_date, sale_price, sale)
)

-- Where a house is known to have stood, a jump is a renovation, which the models deal with.
SELECT sale
FROM changes
WHERE is_foreclosure IS NOT TRUE AND CASE
    WHEN year_built IS NULL THEN jump > {lot_jump} AND relative_price < 1 / {lots_per_usual_price}
    ELSE jump > {new_home_jump} AND year_built = year(sale_date)
END
