-- One row for each sale that lies before or after the body of its market's sales.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
WITH candidates AS NOT MATERIALIZED (
    FROM candidates_in_{kind}
    ANTI JOIN future_date_in_{kind} USING (sale)
    WHERE 'stray_date' NOT IN getvariable('ignored_screens')
),

unbroken AS (
    -- With a sale in every month, no silence is long enough.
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
    ANTI JOIN unbroken USING (market)
    GROUP BY market, sale_date
),

-- A silence is over a quarter long, and would hold 30 sales at the pace of the middle 80%.
silences AS (
    SELECT
        market,
        greatest(
            CASE WHEN bool_or(is_year) THEN 366 ELSE 92 END,
            30 * (max(sale_date) - min(sale_date)) / sum(n)
        ) AS silence
    FROM days
    WHERE so_far > 0.1 * total AND so_far - n < 0.9 * total
    GROUP BY market
),

numbered AS (
    SELECT
        *, count(*) FILTER (gap > silence) OVER (PARTITION BY market ORDER BY sale_date) AS stretch
    FROM days
    JOIN silences USING (market)
),

-- Many sales on one lone day are a stand-in for an unknown date.
stretches AS (
    SELECT market, min(sale_date) AS began_on, max(sale_date) AS ended_on
    FROM numbered
    GROUP BY market, stretch, total
    HAVING sum(n) > 0.05 * total OR (sum(n) >= 20 AND (count(*) > 1 OR NOT bool_and(is_exact)))
),

bodies AS (
    SELECT market, min(began_on) AS began_on, max(ended_on) AS ended_on FROM stretches GROUP BY ALL
)

SELECT sale
FROM candidates
JOIN bodies USING (market)
WHERE sale_date NOT BETWEEN began_on AND ended_on
