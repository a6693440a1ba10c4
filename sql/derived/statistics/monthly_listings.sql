-- One row for each market, segment and month in which homes were listed, went under contract, left
-- unsold, or were for sale at its end. Only feeds with unsold listings can show these.
-- @key place, type_number, number, month
-- @stored temporarily
WITH calendar AS (
    SELECT min(month) AS first_month, max(month) AS last_month FROM covered_months
),

months AS (
    SELECT
        *,
        unnest(generate_series(greatest(in_stock_from, first_month), least(left_in, last_month)))::INT AS month
    FROM segmented_activity, calendar
    WHERE in_stock_from IS NOT NULL
        AND place IN (SELECT hash(market) FROM covered_spans WHERE has_active OR has_unsold)
)

SELECT
    place, type_number,
    chosen_segment(type_number, by_class, by_code, by_list_band, by_bedrooms) AS number,
    month,
    sum((month IS NOT DISTINCT FROM listed_in)::INT)::INT AS n_listed,
    sum((is_contract AND month IS NOT DISTINCT FROM left_in)::INT)::INT AS n_contracts,
    sum((NOT is_contract AND month IS NOT DISTINCT FROM left_in)::INT)::INT AS n_unsold,
    sum((month IS DISTINCT FROM left_in)::INT)::INT AS n_active
FROM months, (SELECT DISTINCT type_number FROM groupings)
GROUP BY ALL
