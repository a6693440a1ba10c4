-- One row for each stretch of a market's days in which the list price is a copy of the sale price:
-- a run of days with every sale exactly at list, or of months with nine in ten.
-- @key market, began_on
-- @stored yes
-- @let high_month_share = 0.85
-- @let copied_share = 0.9
-- @let max_usual_share = 0.6
-- @let markets_per_false_alarm = 100
WITH days AS MATERIALIZED (
    SELECT
        market, sale_date, count(*) AS n,
        count_if(sale_price = list_price) AS n_equal,
        count_if(sale_price = coalesce(original_list_price, list_price)) AS n_first_equal
    FROM sales_with_list_prices
    WHERE sale_date IS NOT NULL AND sale_price IS NOT NULL AND list_price IS NOT NULL
    GROUP BY ALL
),

days_and_months AS (
    SELECT
        market, 'day' AS grain, sale_date AS began_on, sale_date AS ended_on, n, n_equal, n_first_equal,
        n_equal = n AS is_high
    FROM days
    UNION ALL
    SELECT
        market, 'month', min(sale_date), max(sale_date), sum(n), sum(n_equal), sum(n_first_equal),
        sum(n_equal) >= {high_month_share} * sum(n)
    FROM days
    GROUP BY market, date_trunc('month', sale_date)
),

totals AS (
    SELECT market, sum(n) AS total, sum(n_equal) AS total_equal FROM days GROUP BY market
),

numbered AS (
    SELECT *, sum((NOT is_high)::INT) OVER (PARTITION BY market, grain ORDER BY began_on) AS run
    FROM days_and_months
),

-- `hot_share` is the share of sales at list that a hot market could reach honestly: half way from the share
-- outside the run to all of them.
runs AS (
    SELECT
        market, min(began_on) AS first_day, max(ended_on) AS final_day,
        sum(n_first_equal) >= {copied_share} * sum(n) AS is_first_price_lost,
        sum(n) AS size, total,
        least(sum(n_equal) / size, 1 - 1e-9) AS share,
        (1 + least((total_equal - sum(n_equal) + 1) / (total - size + 2), {max_usual_share})) / 2
            AS hot_share
    FROM numbered
    JOIN totals USING (market)
    WHERE is_high
    GROUP BY market, grain, run, total, total_equal
),

-- Keep the runs that chance would rarely give even at that share, by Chernoff's bound. Those that overlap
-- are then merged.
unlikely_runs AS (
    SELECT
        *,
        coalesce(first_day > max(final_day) OVER (
            PARTITION BY market ORDER BY first_day, final_day
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ), true) AS starts_stretch
    FROM runs
    WHERE size * (share * ln(share / hot_share) + (1 - share) * ln((1 - share) / (1 - hot_share)))
        > ln({markets_per_false_alarm} * total)
        AND share >= {copied_share}
)

SELECT
    market, min(first_day) AS began_on, max(final_day) AS ended_on,
    bool_or(is_first_price_lost) AS is_first_price_lost
FROM (
    SELECT *, count_if(starts_stretch) OVER (PARTITION BY market ORDER BY first_day) AS stretch
    FROM unlikely_runs
)
GROUP BY market, stretch
