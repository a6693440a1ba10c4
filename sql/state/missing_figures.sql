-- One row for each stretch of periods in which one of a market's statistics is null for one reason. A quarter or
-- year lacks whatever its months lack, so only each market's shortest periods are listed.
-- @key market, figure, first_period
-- @stored yes
WITH shortest AS (
    FROM periods
    WHERE frequency <> 'trailing_year'
    QUALIFY span = min(span) OVER (PARTITION BY market)
),

reasons AS (
    SELECT
        market, period, month, span,
        coalesce(why_partial, 'no_sales') AS why_few_sales,
        CASE WHEN closed_sales IS NULL THEN why_few_sales END AS closed_sales,
        CASE WHEN COLUMNS('^median_price(_per_sqft)?$') IS NULL THEN
            if(closed_sales IS NULL, why_few_sales, 'field_missing')
        END AS "\0",
        CASE WHEN COLUMNS('^(median_days_on_market|sale_to_.*list|share_.*(list|cut|weeks))$') IS NULL THEN
            CASE
                WHEN closed_sales IS NULL THEN why_few_sales
                WHEN stats.is_selective THEN 'cut_by_list_date'
                ELSE 'field_missing'
            END
        END AS "\0",
        why_no_listings AS new_listings, why_no_contracts AS pending_sales, why_no_inventory AS active_listings,
        CASE WHEN share_unsold IS NULL THEN coalesce(why_no_outcomes, 'nothing_to_count') END AS share_unsold,
        CASE WHEN months_of_supply IS NULL THEN coalesce(why_no_inventory, why_partial, 'nothing_to_count') END
            AS months_of_supply,
        why_partial AS every_change,
        if(has_last_sales_only, 'last_sale_only', NULL) AS closed_sales_change
    FROM (FROM market_stats WHERE segment_type = 'all') AS stats
    JOIN shortest USING (market, frequency, period)
),

numbered AS (
    SELECT *, month // span - row_number() OVER (PARTITION BY market, figure, why ORDER BY month) AS stretch
    FROM reasons
    UNPIVOT (why FOR figure IN (COLUMNS(* EXCLUDE (market, period, month, span, why_few_sales))))
)

SELECT market, figure, min(period) AS first_period, max(period) AS last_period, reason
FROM numbered
JOIN coverage_reasons USING (why)
GROUP BY market, figure, reason, stretch
ORDER BY market, figure, first_period
