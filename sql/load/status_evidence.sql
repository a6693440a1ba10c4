-- One row for each status code in `raw`: what the dates and prices of its rows show.
-- A few dates may be mistyped, so each code gives its latest ones, and not just the last.
-- @let max_days_entered_late = 180
WITH typed AS (
    SELECT raw_status AS code, {values}
    FROM raw
    {joins}
    WHERE NOT (is_malformed OR is_total)
),

own AS (
    SELECT
        *,
        -- A home that is for sale may carry the price and day of its previous sale.
        coalesce(list_date - close_date <= {max_days_entered_late}, true) AS is_own_sale,
        coalesce(off_market_date, withdrawn_date, cancellation_date) AS left_on
    FROM typed
)

SELECT
    code,
    count(*) AS n_rows,
    count(close_price) FILTER (is_own_sale) AS n_priced,
    count(close_date) FILTER (is_own_sale) AS n_closings,
    count(contract_date) AS n_contracts,
    count(left_on) AS n_left,
    count(*) FILTER (left_on = expiration_date) AS n_left_at_expiry,
    quantile_disc(close_price, 0.5) AS price,
    quantile_disc(close_date, 0.5) AS closing,
    quantile_disc(left_on, 0.5) AS left_on,
    quantile_disc(expiration_date, 0.5) AS expiry,
    quantile_disc(list_date + days_on_market::INT, 0.5) AS counted_to,
    coalesce(max(close_date, {n_latest}), []) AS latest_closings,
    coalesce(max(greatest(list_date, contract_date), {n_latest}), []) AS latest_events
FROM own
GROUP BY code
