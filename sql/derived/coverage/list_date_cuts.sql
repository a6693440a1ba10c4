-- One row for each pool of markets. If its export was chosen by list date, `listed_from` and `listed_to` are
-- the limits. Sales before `unbiased_from` are then only the quick ones, and those after `unbiased_to` only the
-- slow ones, or only the quick ones after a history of closings. Each is null without such a cut.
-- @key pool
-- @stored yes
-- @let lookback_days = 550
-- @let slow_quantile = 0.7
-- @let slowest_quantile = 0.98
-- @let max_months_ago = 5
-- @let enough_monthly_sales = 21
-- @let low_sales_ratio = 0.85
-- @let short_lag_ratio = 0.75
-- @let sales_missed_before = 7
-- @let sales_missed_after = 14
-- @let sales_per_stray = 3
-- @let quiet_days = 17
-- @let quiet_sales = 5
-- @let min_days_after = 5
-- @let min_biased_days = 90
-- @let few_monthly_sales = 20
WITH last_months AS (
    SELECT
        pool, month_number(sale_date) AS month, month_number(max(last_sale)) - month AS months_ago,
        count(listed_on) AS n,
        quantile_disc(sale_date - listed_on, [{slow_quantile}, {slowest_quantile}]) AS slow_lags
    FROM market_activity
    JOIN (SELECT market, pool, first_sale, last_sale FROM coverage_pools JOIN date_edges USING (pool))
        USING (market)
    WHERE sale_date BETWEEN greatest(first_sale, last_sale - {lookback_days}) AND last_sale
    GROUP BY pool, month
),

-- Where a file of recent listings was added to a history of closings, the history ends before the first recent
-- month that has fewer sales than the year before it, and almost none as slow as that year's slow ones.
history_ends AS (
    SELECT pool, month_start(min(month)) - 1 AS history_to
    FROM (
        FROM last_months
        WINDOW year_before AS (PARTITION BY pool ORDER BY month ROWS BETWEEN 12 PRECEDING AND 1 PRECEDING)
        QUALIFY months_ago <= {max_months_ago} AND n >= {enough_monthly_sales}
            AND n < {low_sales_ratio} * avg(n) OVER year_before
            AND slow_lags[2] < avg(slow_lags[1]) OVER year_before
    )
    GROUP BY pool
),

-- A lag is the days from listing to closing. Had the export been chosen by closing date, `days_before` days'
-- worth of its sales would have been listed before its first list date, and `days_after` after its last.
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
        -- Listings were cut at the start if the first sale follows the first listing much sooner than is usual,
        -- or if far more sales should have been listed earlier than really were. Pace and lags drift,
        -- so with a year of sales or more the second test also needs a first lag that is shorter than usual.
        CASE WHEN first_lag < {short_lag_ratio} * usual_lag OR (
            pace * days_before > {sales_missed_before} + {sales_per_stray} * n_listed_before
            AND (first_lag < usual_lag OR last_sale - first_sale < 365)
        ) THEN first_listing END AS listed_from,
        -- Listings were cut at the end if they stop well before the sales do. Without active listings they
        -- always do, so the test is whether far more sales should have been listed later than really were.
        CASE WHEN if(
            has_active, last_lag > {quiet_days} + {quiet_sales} / pace,
            days_after > {min_days_after}
                AND pace * days_after > {sales_missed_after} + {sales_per_stray} * n_listed_after
        ) THEN last_listing END AS listed_to
    FROM expected
)

SELECT
    pool, listed_from, listed_to,
    listed_from + greatest({min_biased_days}, 2 * usual_lag)::INT AS unbiased_from,
    least(listed_to + greatest(lags[1], 0)::INT, history_to) AS unbiased_to,
    -- A small file whose listings have all been followed to their sales is a fair sample as a whole.
    NOT has_many_open AND 30 * pace < {few_monthly_sales} AND last_lag >= usual_lag AS is_fair_together
FROM cuts
LEFT JOIN history_ends USING (pool)
