-- One row for each market and period of published means. Markets that markets.groups merges are
-- averaged, by their sales where all have a count.
-- @key market, period, date_precision
-- @stored no
WITH means AS (
    SELECT
        market,
        date_trunc('month', period)::DATE AS period,
        date_precision, share_below_list, mean_days_on_market, n_sales,
        coalesce(mean_log_list_price - mean_log_sale_price, -ln(sale_to_list)) AS mean_log_discount
    FROM current_aggregates
),

weighted AS (
    SELECT
        *,
        bool_and(n_sales IS NOT NULL) OVER (PARTITION BY market, period) AS is_counted,
        CASE WHEN is_counted THEN n_sales ELSE 1 END AS weight
    FROM means
)

SELECT
    market, period, date_precision,
    sum(weight * share_below_list ORDER BY share_below_list, weight) / sum(weight)
        AS share_below_list,
    sum(weight * mean_days_on_market ORDER BY mean_days_on_market, weight) / sum(weight)
        AS mean_days_on_market,
    sum(weight * mean_log_discount ORDER BY mean_log_discount, weight) / sum(weight)
        AS mean_log_discount,
    (sum(n_sales) FILTER (is_counted))::BIGINT AS n_sales
FROM weighted
GROUP BY market, period, date_precision
