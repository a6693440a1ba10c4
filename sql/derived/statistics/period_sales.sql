-- One row for each market, segment and period with a sale, for one batch of groupings.
-- @key place, type_number, number, span, month
-- @stored temporarily
-- @batches period_sales_batches
WITH totals AS (
    SELECT
        if(is_together, hash('all'), place) AS place, type_number,
        chosen_segment(type_number, by_class, by_code, by_sale_band, by_bedrooms) AS number,
        span, period_end(sold_in, span, phase) AS month,
        count(*) AS n,
        median(cents) AS cents,
        median(per_sqft) AS per_sqft, count(per_sqft) AS n_with_area,
        median(days) AS days, sum(is_quick) AS n_quick, count(days) AS n_with_days,
        sum(to_list) AS to_list, sum(is_above_list) AS n_above_list, count(to_list) AS n_with_list,
        sum(to_original) AS to_original, sum(is_cut) AS n_cut, count(to_original) AS n_with_original
    FROM segmented_activity
    JOIN period_sales_batches ON batch = getvariable('batch')
    WHERE period_end(sold_in, span, phase) >= from_month
        AND sold_in > (SELECT min(from_month) - 12 FROM period_sales_batches WHERE batch = getvariable('batch'))
    GROUP BY ALL
)

SELECT
    place, type_number, number, span, month,
    n::INT AS n_sales,
    cents / 100 AS median_price,
    if_most(n_with_area, n, per_sqft / 1e9) AS median_price_per_sqft,
    if_most(n_with_days, n, days) AS median_days_on_market,
    if_most(n_with_original, n, to_original::DOUBLE / n_with_original / 1e9) AS sale_to_original_list,
    if_most(n_with_list, n, to_list::DOUBLE / n_with_list / 1e9) AS sale_to_list,
    if_most(n_with_list, n, n_above_list::INT / n_with_list) AS share_above_list,
    if_most(n_with_original, n, n_cut::INT / n_with_original) AS share_with_price_cut,
    if_most(n_with_days, n, n_quick::INT / n_with_days) AS share_pending_in_two_weeks
FROM totals
