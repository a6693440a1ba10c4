-- One row: what the columns of a staged file of listings show about one another, as a run will find it.
WITH sale_dates_by_load AS NOT MATERIALIZED (
    SELECT
        0 AS load_id, 0 AS headers, market, list_date, contract_date, days_on_market,
        on_market_date, days_to_offer, cumulative_days_on_market, list_price, original_list_price, flag,
        close_price AS sale_price,
        coalesce(close_date, off_market_date) AS sale_date,
        CASE WHEN date_precision = 'day' THEN close_date END AS close_date
    FROM staged
    WHERE rule IS NULL AND status = 'closed'
),

misreadings AS MATERIALIZED (
{readings}
),

unflagged_sales AS MATERIALIZED (
    SELECT
        market, sale_date, sale_price, list_price, original_list_price,
        list_price IS NOT NULL AND is_entered_late(
            CASE WHEN NOT has_false_list_dates THEN list_date END, contract_date, close_date,
            coalesce(days_on_market, cumulative_days_on_market), has_list_dates AND list_date IS NULL
        ) AS is_late
    FROM sale_dates_by_load, misreadings
    WHERE flag IS NULL
),

sales_with_list_prices AS (FROM unflagged_sales WHERE NOT is_late),

copied AS (
{copies}
)

SELECT
    *,
    (SELECT count_if(is_late) FROM unflagged_sales) AS n_late,
    (SELECT count_if(list_price IS NULL) FROM unflagged_sales) AS n_unlisted,
    (SELECT count(*) FROM sale_dates_by_load WHERE on_market_date > list_date) AS n_offered_later,
    (SELECT count(days_to_offer) FROM sale_dates_by_load) AS n_days_to_offer,
    (SELECT min(began_on) || ' to ' || max(ended_on) FROM copied) AS copied_days
FROM misreadings
