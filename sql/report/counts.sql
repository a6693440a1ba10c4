-- One row for each market with listings: its mean price and its months of inventory.
WITH limits AS (
    SELECT
        market, list(warning ORDER BY warning) AS warnings,
        bool_or(contains(warning, 'closed sales only')) AS is_closed_only
    FROM state.warnings
    WHERE subject = 'inventory'
    GROUP BY market
),

months AS (
    SELECT
        *, max(month) FILTER (sales > 0) OVER (PARTITION BY market) AS last_month,
        month > last_month - INTERVAL 1 YEAR AS is_recent,
        -- Without unsold listings, the last year's inventory is mostly still to be seen.
        if(is_closed_only, month <= last_month - INTERVAL 1 YEAR, month <= last_month)
            AND NOT is_ratio_partial AS is_usable
    FROM state.market_month
    LEFT JOIN limits USING (market)
)

SELECT
    market, coalesce(any_value(warnings), []) AS warnings, bool_or(is_closed_only) AS is_closed_only,
    strftime(max(last_month), '%Y-%m') AS last_month,
    sum(sales) FILTER (is_recent)::BIGINT AS n_sales,
    sum(mean_price * sales) FILTER (is_recent) / sum(sales) FILTER (is_recent AND mean_price > 0)
        AS mean_price,
    12 * arg_max(inventory_sales_ratio, month) FILTER (is_usable) AS months_of_inventory,
    strftime(max(month) FILTER (is_usable AND inventory_sales_ratio IS NOT NULL), '%Y-%m')
        AS inventory_month
FROM months
GROUP BY market
