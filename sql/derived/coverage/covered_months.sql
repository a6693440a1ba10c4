-- One row for each market and month with data, and for all markets together as `all`: what the data
-- hold of it. Months are counted from year 0. docs/coverage.md has the rules.
-- @key market, month
-- @stored yes
WITH sold AS (
    SELECT market, list(month) AS months_sold, avg(n) AS usual
    FROM (SELECT market, month_number(sale_date) AS month, count(*) AS n FROM market_activity GROUP BY ALL)
    WHERE month IS NOT NULL
    GROUP BY market
),

calendar AS (
    SELECT
        * REPLACE (coalesce(usual, 1) AS usual),
        unnest(generate_series(month_number(least(first_sale, listings_from)), month_number(last_seen))) AS month
    FROM (
        SELECT *, sum(coalesce(usual, 1)) FILTER (coalesce(first_sale, listings_from) IS NOT NULL) OVER () AS usual_in_all
        FROM covered_spans
        LEFT JOIN sold USING (market)
    )
),

dated AS (
    SELECT
        *, month_start(month) AS first_day, month_start(month + 1) - 1 AS final_day,
        -- The months of its stretch without a sale.
        CASE WHEN NOT list_contains(months_sold, month) AND date_precision = 'day' THEN
            coalesce(list_min([m FOR m IN months_sold IF m > month]), month_number(last_seen) + 1)
            - coalesce(list_max([m FOR m IN months_sold IF m < month]), month_number(first_sale) - 1) - 1
        END AS n_empty
    FROM calendar
),

measured AS (
    SELECT
        *,
        -- No sale at all, where many are usual, is a missing export.
        coalesce((usual - 1) * n_empty >= 14, false) AND first_day BETWEEN first_sale AND last_sale AS is_missing,
        -- The most days that it shares with a hole, or minus the days to the nearest.
        coalesce(
            list_max([least(hole.last_day, final_day) - greatest(hole.first_day, first_day) FOR hole IN holes]), -999
        ) AS days_in_hole,
        coalesce(sales_from <= first_day AND final_day <= sales_to, false) AND NOT omits_sales AS is_inside,
        coalesce(unbiased_from > first_day + slack OR unbiased_to < final_day - slack, false) AS is_thinned
    FROM dated
),

judged AS (
    SELECT
        unnest([market, NULL]) AS scope, unnest([usual, usual_in_all]) AS total,
        month, date_precision, usual, is_thinned,
        is_missing OR days_in_hole > slack AS is_hole,
        is_hole OR NOT is_inside AS is_cut_short,
        is_thinned AND NOT is_fair_together AS is_selective,
        coalesce(final_day >= first_sale, false) AND NOT (omits_sales OR is_missing) AS has_sales,
        -- Many listings of the months around a hole would have ended in it.
        days_in_hole < -120 AND listings_from <= first_day + slack AND first_day <= last_listing
            AND coalesce(final_day - slack <= listed_to, true)
            AND coalesce(final_day < incomplete_from, true) AS has_listings,
        days_in_hole < -120 AND inventory_from <= least(final_day, last_seen)
            AND coalesce(final_day < incomplete_from OR final_day >= last_seen, true) AS has_inventory
    FROM measured
)

-- Together, the markets that a month covers must make up nearly all of the usual sales.
SELECT
    coalesce(scope, 'all') AS market, month,
    arg_max(date_precision, list_position(['day', 'month', 'quarter', 'year'], date_precision))
        AS date_precision,
    sum(if(is_hole, usual, 0)) > 0.02 * total AS is_hole,
    sum(if(is_cut_short OR is_thinned, 0, usual)) >= 0.98 * total AS is_whole,
    sum(if(is_selective, usual, 0)) > 0.02 * total AS is_selective,
    bool_or(has_sales) AS has_sales,
    sum(if(has_listings, usual, 0)) >= 0.98 * total AS has_listings,
    sum(if(has_inventory, usual, 0)) >= 0.98 * total AS has_inventory,
    sum(if(is_cut_short, 0, usual)) < 0.98 * total AS is_cut_short
FROM judged
-- Where the data name a market `all`, its rows take the place of the total.
WHERE scope IS NOT NULL OR (SELECT bool_and(market <> 'all') FROM covered_spans)
GROUP BY scope, month, total
