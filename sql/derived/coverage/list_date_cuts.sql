-- One row for each pool of markets. If its export was chosen by list date, `listed_from` and `listed_to` are
-- the limits. Sales before `unbiased_from` are then only the quick ones, and those after `unbiased_to` only the
-- slow ones, or only the quick ones after a history of closings. Each is null without such a cut.
-- @key pool
-- @stored yes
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
-- @let longest_cohort_days = 550
-- Where a file of recent listings was added to a history of closings, the history ends before the first recent
-- month that has fewer sales than the year before it, and almost none as slow as that year's slow ones.
WITH history_ends AS (
    SELECT pool, month_start(min(month)) - 1 AS history_to
    FROM (
        FROM last_months
        WHERE n_sales > 0
        WINDOW year_before AS (PARTITION BY pool ORDER BY month ROWS BETWEEN 12 PRECEDING AND 1 PRECEDING)
        QUALIFY months_ago <= {max_months_ago} AND n_listed >= {enough_monthly_sales}
            AND n_listed < {low_sales_ratio} * avg(n_listed) OVER year_before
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
    JOIN pool_exports USING (pool)
    WHERE date_precision = 'day'
),

cuts AS (
    SELECT
        *,
        -- Listings were cut at the start if the first sale follows the first listing much sooner than is usual,
        -- or if far more sales should have been listed earlier than really were. Pace and lags drift,
        -- so with a year of sales or more the second test also needs a first lag that is shorter than usual.
        CASE
            WHEN opening.chosen_by = 'list_date' THEN coalesce(opening.day, first_listing)
            WHEN opening.chosen_by IS NOT NULL THEN NULL
            WHEN first_lag < {short_lag_ratio} * usual_lag OR (
                pace * days_before > {sales_missed_before} + {sales_per_stray} * n_listed_before
                AND (first_lag < usual_lag OR last_sale - first_sale < 365)
            ) THEN first_listing
        END AS listed_from,
        -- Listings were cut at the end if they stop well before the sales do. Without active listings they
        -- always do, so the test is whether far more sales should have been listed later than really were.
        CASE
            WHEN closing.chosen_by <> 'list_date' THEN NULL
            WHEN closing.day IS NOT NULL THEN if(closing.day < as_of, closing.day, NULL)
            WHEN if(
                has_active, last_lag > {quiet_days} + {quiet_sales} / pace,
                days_after > {min_days_after}
                    AND pace * days_after > {sales_missed_after} + {sales_per_stray} * n_listed_after
            ) THEN last_listing
        END AS listed_to
    FROM expected
)

SELECT
    pool, listed_from, listed_to,
    listed_from + greatest({min_biased_days}, 2 * usual_lag)::INT AS unbiased_from,
    least(listed_to + greatest(lags[1], 0)::INT, if(closing.chosen_by IS NULL, history_to, NULL)) AS unbiased_to,
    -- In a small file whose listings have all been followed to their sales, no month is told from the next.
    NOT has_many_open AND 30 * pace < {few_monthly_sales} AND last_lag >= usual_lag AS is_fair_together,
    -- Of any size, a cohort that was followed until even its slow listings had ended is a fair sample as a whole.
    is_fair_together OR (
        NOT has_many_open AND last_listing - listed_from <= {longest_cohort_days} AND last_lag >= lags[-1]
    ) AS is_whole_cohort
FROM cuts
LEFT JOIN history_ends USING (pool)
