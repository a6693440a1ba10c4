-- One row for each sale that lies before or after the body of its market's sales.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
-- @let min_gap_days = 92
-- @let sales_missed_in_gap = 30
-- @let middle_from = 0.1
-- @let middle_to = 0.9
-- @let real_share = 0.05
-- @let real_sales = 20
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_{kind}
    ANTI JOIN future_date_in_{kind} USING (sale)
    WHERE 'stray_date' NOT IN getvariable('ignored_screens')
),

markets_without_gaps AS (
    -- A market with a sale in every month can have no gap that is long enough.
    SELECT market
    FROM (SELECT DISTINCT market, month_number(sale_date) AS month FROM candidates)
    GROUP BY market
    HAVING count(month) = max(month) - min(month) + 1
),

days AS (
    SELECT
        market, sale_date, count(*) AS n,
        bool_and(date_precision = 'day') AS is_exact,
        bool_or(date_precision = 'year') AS is_year,
        sum(n) OVER (PARTITION BY market) AS total,
        sum(n) OVER (PARTITION BY market ORDER BY sale_date) AS so_far,
        sale_date - lag(sale_date) OVER (PARTITION BY market ORDER BY sale_date) AS gap
    FROM candidates
    ANTI JOIN markets_without_gaps USING (market)
    GROUP BY market, sale_date
),

-- A long gap is over a quarter, and would hold many sales at the pace of the middle of the market's sales.
gap_limits AS (
    SELECT
        market,
        greatest(
            CASE WHEN bool_or(is_year) THEN 366 ELSE {min_gap_days} END,
            {sales_missed_in_gap} * (max(sale_date) - min(sale_date)) / sum(n)
        ) AS long_gap
    FROM days
    WHERE so_far > {middle_from} * total AND so_far - n < {middle_to} * total
    GROUP BY market
),

numbered AS (
    SELECT
        *, count(*) FILTER (gap > long_gap) OVER (PARTITION BY market ORDER BY sale_date) AS stretch
    FROM days
    JOIN gap_limits USING (market)
),

-- Long gaps split the sales into stretches, and the large ones are real. Many sales on one lone day are not
-- enough, since such a day is a stand-in for an unknown date.
real_stretches AS (
    SELECT market, min(sale_date) AS began_on, max(sale_date) AS ended_on
    FROM numbered
    GROUP BY market, stretch, total
    HAVING sum(n) > {real_share} * total
        OR (sum(n) >= {real_sales} AND (count(*) > 1 OR NOT bool_and(is_exact)))
),

bodies AS (
    SELECT market, min(began_on) AS began_on, max(ended_on) AS ended_on FROM real_stretches GROUP BY ALL
)

SELECT sale
FROM candidates
JOIN bodies USING (market)
WHERE sale_date NOT BETWEEN began_on AND ended_on
