-- One row for each sale whose price and day too many homes share for chance.
-- @key sale
-- @stored temporarily
-- @let odd_price_count = 0.001
-- @let bulk_times_median = 3
-- @let very_rare = 1e-4
-- @let rare = 0.02
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_deeds
    ANTI JOIN future_date_in_deeds USING (sale)
    ANTI JOIN stray_date_in_deeds USING (sale)
    ANTI JOIN recorded_twice_in_deeds USING (sale)
    ANTI JOIN built_later_in_deeds USING (sale)
    WHERE 'same_price_and_day' NOT IN getvariable('ignored_screens')
),

dated_to_the_day AS NOT MATERIALIZED (
    SELECT *, year(sale_date) AS year FROM candidates WHERE date_precision = 'day'
),

groups AS (
    SELECT
        market, year, sale_date, sale_price,
        count(*) AS n_homes,
        count(document) = n_homes AS has_own_documents
    FROM dated_to_the_day
    GROUP BY market, year, sale_date, sale_price
    HAVING n_homes > 1
        AND coalesce(min(home_key) <> max(home_key), true)
        -- One deed has one purchase loan.
        AND coalesce(min(nullif(mortgage_amount, 0)) = max(mortgage_amount), true)
),

days AS (SELECT market, sale_date, count(*) AS n_that_day FROM dated_to_the_day GROUP BY ALL),

prices AS (
    SELECT market, year, sale_price, count(*) AS n_at_price
    FROM dated_to_the_day
    SEMI JOIN groups USING (market, year, sale_price)
    GROUP BY ALL
),

years AS (
    SELECT market, year, count(*) AS n_that_year, median(sale_price) AS usual_price
    FROM dated_to_the_day
    GROUP BY ALL
),

-- How many of the day's other sales would have this price by chance, given how often the year's other days do.
-- A price that ends in 0 or 9 counts as seen once more, and any other as a small fraction of once.
expectations AS (
    SELECT
        *,
        CASE WHEN sale_price % 10 IN (0, 9) THEN 1 ELSE {odd_price_count} END AS prior_count,
        (n_that_day - 1) * (n_at_price - n_homes + prior_count) / n_that_year AS expected,
        -- A Poisson count reaches m with a chance of at most expected^m / m!.
        (n_homes - 1) * ln(expected) - lgamma(n_homes) AS log_chance,
        sale_price > {bulk_times_median} * usual_price AS is_price_of_several
    FROM groups
    JOIN days USING (market, sale_date)
    JOIN prices USING (market, year, sale_price)
    JOIN years USING (market, year)
),

-- A builder closes like homes at one price on one day, each by its own deed. But a file's
-- "document" may be a number that it gives each row, so that alone does not clear a group.
bulk AS (
    FROM expectations
    WHERE CASE
        WHEN has_own_documents THEN is_price_of_several AND n_homes > 2 AND log_chance < ln({very_rare})
        WHEN is_price_of_several THEN log_chance < ln({rare})
        ELSE log_chance < ln({very_rare})
    END
)

SELECT sale FROM dated_to_the_day SEMI JOIN bulk USING (market, sale_date, sale_price)
