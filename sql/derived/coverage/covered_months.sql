-- One row for each market and month with data, and for all markets together as `all`: how fully the data
-- cover that month. Months are counted from year 0. docs/coverage.md has the rules.
-- @key market, month
-- @stored yes
-- @let sales_missed_in_empty_months = 14
-- @let days_to_clear_market = 120
-- @let negligible_share = 0.02
-- @let nearly_all = 0.98
WITH monthly_sales AS (
    SELECT market, list(month) AS months_sold, avg(n) AS usual
    FROM (SELECT market, month_number(sale_date) AS month, count(*) AS n FROM market_activity GROUP BY ALL)
    WHERE month IS NOT NULL
    GROUP BY market
),

calendar AS (
    SELECT
        * REPLACE (coalesce(usual, 1) AS usual),
        unnest(generate_series(month_number(least(first_sale, listings_from)), month_number(last_seen)))
            AS month
    FROM (
        SELECT *, sum(coalesce(usual, 1)) FILTER (coalesce(first_sale, listings_from) IS NOT NULL) OVER ()
            AS usual_in_all
        FROM covered_spans
        LEFT JOIN monthly_sales USING (market)
    )
),

with_empty_runs AS (
    SELECT
        *, month_start(month) AS first_day, month_start(month + 1) - 1 AS final_day,
        -- For a month without a sale, the length of the run of such months that it is in.
        CASE WHEN NOT list_contains(months_sold, month) AND date_precision = 'day' THEN
            coalesce(list_min([m FOR m IN months_sold IF m > month]), month_number(last_seen) + 1)
            - coalesce(list_max([m FOR m IN months_sold IF m < month]), month_number(first_sale) - 1) - 1
        END AS n_empty_months
    FROM calendar
),

with_gaps AS (
    SELECT
        *,
        -- A run of months without a sale, where many sales would be usual, means that an export is missing.
        coalesce((usual - 1) * n_empty_months >= {sales_missed_in_empty_months}, false)
            AND first_day BETWEEN first_sale AND last_sale AS is_missing,
        -- Its longest overlap with a hole, or minus the days to the nearest one, or -999 if there is none.
        coalesce(list_max([
            least(hole.last_day, final_day) - greatest(hole.first_day, first_day) FOR hole IN holes
        ]), -999) AS days_in_hole,
        coalesce(sales_from <= first_day AND final_day <= sales_to, false) AND NOT omits_sales
            AS is_within_sales,
        -- The export holds only the month's quick sales, or only its slow ones.
        coalesce(unbiased_from > first_day + slack OR unbiased_to < final_day - slack, false) AS is_biased
    FROM with_empty_runs
),

-- Each month appears twice: under its market, and under the scope NULL, which stands for all markets.
market_months AS (
    SELECT
        unnest([market, NULL]) AS scope, unnest([usual, usual_in_all]) AS total,
        month, date_precision, usual, is_biased,
        is_missing OR days_in_hole > slack AS is_hole,
        is_hole OR NOT is_within_sales AS is_cut_short,
        is_biased AND NOT is_fair_together AS is_selective,
        coalesce(final_day >= first_sale, false) AND NOT (omits_sales OR is_missing) AS has_sales,
        -- Listings that ended in a hole are missing, so the months near one lack listings and inventory.
        days_in_hole < -{days_to_clear_market} AND listings_from <= first_day + slack
            AND first_day <= last_listing AND coalesce(final_day - slack <= listed_to, true)
            AND coalesce(final_day < incomplete_from, true) AS has_listings,
        days_in_hole < -{days_to_clear_market} AND inventory_from <= least(final_day, last_seen)
            AND coalesce(final_day < incomplete_from OR final_day >= last_seen, true) AS has_inventory
    FROM with_gaps
)

-- Markets are weighted by their usual monthly sales, so that a gap in a tiny one does not spoil `all`.
SELECT
    coalesce(scope, 'all') AS market, month,
    arg_max(date_precision, list_position(['day', 'month', 'quarter', 'year'], date_precision))
        AS date_precision,
    sum(if(is_hole, usual, 0)) > {negligible_share} * total AS is_hole,
    sum(if(is_cut_short OR is_biased, 0, usual)) >= {nearly_all} * total AS is_whole,
    sum(if(is_selective, usual, 0)) > {negligible_share} * total AS is_selective,
    bool_or(has_sales) AS has_sales,
    sum(if(has_listings, usual, 0)) >= {nearly_all} * total AS has_listings,
    sum(if(has_inventory, usual, 0)) >= {nearly_all} * total AS has_inventory,
    sum(if(is_cut_short, 0, usual)) < {nearly_all} * total AS is_cut_short
FROM market_months
-- Where the data name a market `all`, its rows take the place of the total.
WHERE scope IS NOT NULL OR (SELECT bool_and(market <> 'all') FROM covered_spans)
GROUP BY scope, month, total
