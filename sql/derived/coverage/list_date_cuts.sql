-- One row for each pool of markets: the list dates by which its export was chosen, and the days between
-- which its sales are nevertheless not just the quick or the slow ones. Each is null without such a cut.
-- @key pool
-- @stored yes
WITH last_months AS (
    SELECT
        pool, month_number(sale_date) AS month, month_number(max(last_sale)) - month AS months_ago,
        count(listed_on) AS n, quantile_disc(sale_date - listed_on, [0.7, 0.98]) AS slow
    FROM market_activity
    JOIN (SELECT market, pool, first_sale, last_sale FROM coverage_pools JOIN date_edges USING (pool))
        USING (market)
    WHERE sale_date BETWEEN greatest(first_sale, last_sale - 550) AND last_sale
    GROUP BY pool, month
),

-- A file of recent listings after a history of closings: a month has fewer sales than those before it,
-- and next to none of their slow ones.
histories AS (
    SELECT pool, month_start(min(month)) - 1 AS history_to
    FROM (
        FROM last_months
        WINDOW year_before AS (PARTITION BY pool ORDER BY month ROWS BETWEEN 12 PRECEDING AND 1 PRECEDING)
        QUALIFY months_ago <= 5 AND n >= 21 AND n < 0.85 * avg(n) OVER year_before
            AND slow[2] < avg(slow[1]) OVER year_before
    )
    GROUP BY pool
),

-- Had the export been chosen by closing date, the sales of so many days would have been listed before
-- its first list date, or after its last.
expected AS (
    SELECT
        *, (lags[5] + lags[6]) // 2 AS usual_lag,
        first_sale - first_listing AS first_lag, last_sale - last_listing AS last_lag,
        list_avg([greatest(lag - (first_sale - first_listing), 0) FOR lag IN lags]) AS days_before,
        list_avg([greatest(last_sale - last_listing - lag, 0) FOR lag IN lags]) AS days_after
    FROM date_edges
    WHERE date_precision = 'day'
),

cuts AS (
    SELECT
        *,
        -- Over years, the pace and the lags change too much to judge a blunter edge.
        CASE WHEN first_lag < 0.75 * usual_lag OR (
            pace * days_before > 7 + 3 * n_listed_before AND (first_lag < usual_lag OR last_sale - first_sale < 365)
        ) THEN first_listing END AS listed_from,
        CASE WHEN if(
            has_active, last_lag > 17 + 5 / pace, days_after > 5 AND pace * days_after > 14 + 3 * n_listed_after
        ) THEN last_listing END AS listed_to
    FROM expected
)

SELECT
    pool, listed_from, listed_to,
    listed_from + greatest(90, 2 * usual_lag)::INT AS unbiased_from,
    least(listed_to + greatest(lags[1], 0)::INT, history_to) AS unbiased_to,
    -- A few listings, all followed to their sales, are a fair sample when taken together.
    NOT has_many_open AND 30 * pace < 20 AND last_lag >= usual_lag AS is_fair_together
FROM cuts
LEFT JOIN histories USING (pool)
