-- One row for each market, segment, frequency and period, for one batch of segments.
-- docs/statistics.md has the definitions.
-- @key market, segment_type, segment, frequency, period
-- @stored yes
-- @let few_sales = 10
-- @batches market_stats_batches
WITH segments AS MATERIALIZED (
    FROM market_stats_batches WHERE batch = getvariable('batch')
),

computed AS (
    SELECT periods.*, hash(market) AS place, type_number
    FROM periods
    JOIN (FROM groupings WHERE NOT is_together) AS grouped
        ON grouped.span = periods.span AND phase = month % periods.span AND from_month <= month
),

figures AS MATERIALIZED (
    SELECT
        market, segment_type, segment, frequency, period, place, type_number, number, span, month, step,
        coalesce(n_sales, 0) AS n_sold,
        CASE WHEN has_sales THEN n_sold END AS closed_sales,
        median_price, median_price_per_sqft, is_selective, has_last_sales_only,
        -- Quick sales are unlike slow ones in time and in bargaining.
        if(is_selective, NULL, COLUMNS('^(median_days_on_market|sale_to_.*|share_.*)$')),
        CASE WHEN why_no_listings IS NULL THEN coalesce(n_listed, 0) END AS new_listings,
        CASE WHEN why_no_contracts IS NULL THEN coalesce(n_contracts, 0) END AS pending_sales,
        CASE WHEN why_no_inventory IS NULL THEN coalesce(n_active, 0) END AS active_listings,
        CASE WHEN why_no_outcomes IS NULL THEN n_unsold / nullif(n_unsold + n_contracts, 0) END AS share_unsold,
        n_whole_months < span AS is_partial,
        CASE WHEN NOT is_partial THEN active_listings * span / nullif(n_sold, 0) END AS months_of_supply,
        n_sold < {few_sales} AS is_thin
    FROM computed
    JOIN segments USING (place, type_number)
    LEFT JOIN (FROM period_sales SEMI JOIN segments USING (place, type_number, number))
        USING (place, type_number, number, span, month)
    LEFT JOIN (FROM period_listings SEMI JOIN segments USING (place, type_number, number))
        USING (place, type_number, number, span, month)
    WHERE type_number = 1 OR n_sold > 0 OR new_listings > 0 OR active_listings > 0
)

SELECT
    now.* EXCLUDE (place, type_number, number, span, month, step, n_sold, has_last_sales_only),
    CASE WHEN NOT (now.has_last_sales_only OR before.has_last_sales_only) THEN
        growth(now.closed_sales, before.closed_sales)
    END AS closed_sales_change,
    growth(now.median_price, before.median_price) AS median_price_change,
    growth(now.median_price_per_sqft, before.median_price_per_sqft) AS median_price_per_sqft_change,
    growth(now.median_days_on_market, before.median_days_on_market) AS median_days_on_market_change,
    now.sale_to_original_list - before.sale_to_original_list AS sale_to_original_list_change,
    now.sale_to_list - before.sale_to_list AS sale_to_list_change,
    now.share_above_list - before.share_above_list AS share_above_list_change,
    now.share_with_price_cut - before.share_with_price_cut AS share_with_price_cut_change,
    now.share_pending_in_two_weeks - before.share_pending_in_two_weeks AS share_pending_in_two_weeks_change,
    growth(now.new_listings, before.new_listings) AS new_listings_change,
    growth(now.pending_sales, before.pending_sales) AS pending_sales_change,
    growth(now.active_listings, before.active_listings) AS active_listings_change,
    growth(now.months_of_supply, before.months_of_supply) AS months_of_supply_change,
    now.share_unsold - before.share_unsold AS share_unsold_change
FROM figures AS now
LEFT JOIN (FROM figures WHERE NOT is_partial) AS before
    ON before.place = now.place AND before.type_number = now.type_number AND before.number = now.number
    AND before.span = now.span AND before.step = now.step
    AND before.month = CASE WHEN NOT now.is_partial THEN now.month - 12 END
