-- One row for each market and month with data, and for all markets together as `all`: how fully the data
-- cover that month, and why not. Months are counted from year 0. docs/coverage.md has the rules, and
-- coverage_reasons the words for each `why`.
-- @key market, month
-- @stored yes
-- @let sales_missed_in_empty_months = 14
-- @let days_to_clear_market = 120
-- @let negligible_share = 0.02
-- @let months_missed = 12
WITH monthly_sales AS (
    SELECT market, list(month) AS months_sold, avg(n) AS usual, sum(n) AS n_sales
    FROM (SELECT market, month_number(sale_date) AS month, count(*) AS n FROM market_activity GROUP BY ALL)
    WHERE month IS NOT NULL
    GROUP BY market
),

-- A market's weight in `all` is its mean monthly sales, so that a gap in a tiny one does not spoil the total.
markets AS MATERIALIZED (
    SELECT
        * REPLACE (coalesce(usual, 1) AS usual),
        month_number(least(first_sale, listings_from, inventory_from)) AS first_month,
        month_number(last_seen) AS last_month,
        if(has_say AND first_month IS NOT NULL, coalesce(n_sales / (last_month - first_month + 1), 1), 0) AS weight
    FROM covered_spans
    LEFT JOIN monthly_sales USING (market)
),

-- A market that stops while the rest of its export goes on was renamed, or has left the MLS. It is missed for a
-- year, so that no change spans the break, and then `all` is the others. The same goes for one that starts late.
retired AS MATERIALIZED (
    SELECT market, month, weight AS retired_weight
    FROM (
        SELECT *, unnest(generate_series(export_from, export_to))::INT AS month
        FROM (
            SELECT
                market, weight, list_min(months_sold) AS first_sold, list_max(months_sold) AS last_sold,
                min(first_month) OVER export AS export_from, max(last_month) OVER export AS export_to
            FROM markets
            WHERE weight > 0
            WINDOW export AS (PARTITION BY kind, origin)
            QUALIFY count(*) OVER export > 1
        )
    )
    WHERE month NOT BETWEEN first_sold - {months_missed} AND last_sold + {months_missed}
),

calendar AS (
    SELECT
        *, month_start(month) AS first_day, month_start(month + 1) - 1 AS final_day,
        -- For a month without a sale, the length of the run of such months that it is in.
        CASE WHEN NOT list_contains(months_sold, month) AND date_precision = 'day' AND market <> 'unknown'
            AND n_sales >= {sales_missed_in_empty_months} THEN
            coalesce(list_min([m FOR m IN months_sold IF m > month]), last_month + 1)
            - coalesce(list_max([m FOR m IN months_sold IF m < month]), month_number(first_sale) - 1) - 1
        END AS n_empty_months
    FROM (SELECT *, unnest(generate_series(first_month, last_month))::INT AS month FROM markets)
),

with_gaps AS (
    SELECT
        *,
        -- Its longest overlap with a hole, or minus the days to the nearest one, or -999 if there is none.
        coalesce(list_max([
            least(hole.last_day, final_day) - greatest(hole.first_day, first_day) FOR hole IN holes
        ]), -999) AS days_in_hole,
        -- A run of months without a sale, where many sales would be usual, means that an export is missing.
        coalesce(n_empty_months > 0, false) AND first_day BETWEEN first_sale AND last_sale AND (
            days_in_hole = final_day - first_day
            OR ((usual - 1) * n_empty_months >= {sales_missed_in_empty_months}
                AND len([1 FOR span IN declared_spans IF first_day BETWEEN span.first_day AND span.last_day]) = 0)
        ) AS is_missing,
        is_missing OR days_in_hole > slack AS is_hole,
        -- The share of its days that lie within the export.
        CASE WHEN sales_from IS NOT NULL AND NOT (omits_sales OR is_hole) THEN
            greatest(least(sales_to, final_day) - greatest(sales_from, first_day) + 1, 0) / day(final_day)
        ELSE 0 END AS share_held,
        -- The export holds only the month's quick sales, or only its slow ones.
        coalesce(unbiased_from > first_day + slack OR unbiased_to < final_day - slack, false) AS is_biased
    FROM calendar
),

with_reasons AS (
    SELECT
        *,
        CASE
            WHEN omits_sales OR sales_from IS NULL THEN 'no_sales'
            WHEN is_hole THEN 'hole'
            WHEN is_biased THEN 'cut_by_list_date'
            WHEN first_day >= unrecorded_from AND month < month_number(last_sale) THEN 'still_being_recorded'
            WHEN share_held < 1 THEN 'edge'
        END AS why_partial,
        CASE
            WHEN NOT (has_active OR has_unsold) THEN 'closed_only'
            -- Listings that ended in a hole are missing, so the months near one lack listings and inventory.
            WHEN days_in_hole >= -{days_to_clear_market} THEN 'near_hole'
        END AS why_neither,
        CASE
            WHEN final_day >= endings_lack_from THEN 'endings_stop'
            WHEN has_active THEN 'no_pending'
            ELSE 'no_active'
        END AS why_incomplete,
        if(has_unsold, 'before_unsold', 'no_unsold') AS why_too_early,
        coalesce(why_neither, CASE
            WHEN NOT has_starts THEN 'undated'
            WHEN listings_from IS NULL OR listings_from > first_day + slack THEN why_too_early
            WHEN first_day > last_listing OR final_day - slack > listed_to THEN 'after_last_listing'
            WHEN final_day >= incomplete_from THEN why_incomplete
        END) AS why_no_listings,
        coalesce(why_neither, CASE
            WHEN listed_to IS NOT NULL THEN 'after_last_listing'
            WHEN inventory_from IS NULL OR inventory_from > least(final_day, last_seen)
                THEN if(is_dated, why_too_early, 'undated')
            WHEN final_day >= incomplete_from AND NOT (has_active AND final_day >= last_seen) THEN why_incomplete
        END) AS why_no_inventory,
        CASE
            WHEN NOT has_unsold THEN coalesce(why_neither, 'no_unsold')
            ELSE coalesce(
                why_no_listings, why_no_inventory,
                -- A home that has just been withdrawn may yet be relisted, and sell.
                if(final_day + greatest(getvariable('relist_gap_days'), 0) > last_seen, 'may_be_relisted', NULL)
            )
        END AS why_no_outcomes
    FROM with_gaps
),

-- Each month appears twice: under its market, and under the scope NULL, which stands for all markets.
scoped AS (
    SELECT
        * REPLACE (unnest([1, if(retired_weight IS NULL, weight, 0)]) AS weight), unnest([market, NULL]) AS scope,
        unnest([1, (SELECT sum(weight) FROM markets) - coalesce(all_retired, 0)]) AS total
    FROM with_reasons
    LEFT JOIN retired USING (market, month)
    LEFT JOIN (SELECT month, sum(retired_weight) AS all_retired FROM retired GROUP BY month) USING (month)
),

summed AS (
    SELECT
        coalesce(scope, 'all') AS market, month, (1 - {negligible_share}) * total AS nearly_all,
        arg_max(date_precision, list_position(['day', 'month', 'quarter', 'year'], date_precision))
            AS date_precision,
        sum(if(is_hole, weight, 0)) > total - nearly_all AS is_hole,
        sum(if(is_biased, 0, share_held * weight)) >= nearly_all AS is_whole,
        sum(if(is_biased AND NOT is_fair_together, weight, 0)) > total - nearly_all AS is_selective,
        sum(share_held * weight) < nearly_all AS is_cut_short,
        bool_or(
            coalesce(final_day >= first_sale AND first_day <= greatest(last_sale, sales_to), false)
            AND NOT (omits_sales OR is_missing)
        ) AS has_sales,
        coalesce(sum(weight) FILTER (has_last_sales_only) > total - nearly_all, false) AS has_last_sales_only,
        -- The reason is that of the largest market that has one.
        coalesce(arg_max(why_partial, (weight, market)), 'market_missing') AS reason_partial,
        CASE WHEN sum(if(COLUMNS('why_no_.*') IS NULL, weight, 0)) < nearly_all THEN
            coalesce(arg_max(COLUMNS('why_no_.*'), (weight, market)), 'market_missing')
        END AS "\0"
    FROM scoped
    -- Where the data name a market `all`, its rows take the place of the total.
    WHERE scope IS NOT NULL OR (weight > 0 AND (SELECT bool_and(market <> 'all') FROM covered_spans))
    GROUP BY scope, month, total
)

SELECT * EXCLUDE (nearly_all, reason_partial), if(is_whole, NULL, reason_partial) AS why_partial FROM summed
