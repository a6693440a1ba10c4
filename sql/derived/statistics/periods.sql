-- One row for each market, frequency and period: what the data hold of it. `month` is its last month,
-- and `seen_from` and `seen_to` are the first and last of them with data.
-- @key market, frequency, month
-- @stored temporarily
WITH frequencies (frequency, span, step) AS (
    VALUES ('month', 1, 1), ('quarter', 3, 3), ('year', 12, 12), ('trailing_year', 12, 1)
),

members AS (
    SELECT
        *,
        unnest(range(month + step - 1 - month % step, month + span, step)) AS last_month
    FROM covered_months, frequencies
    -- Dates that give only a year cannot be placed in a month.
    WHERE step >= CASE date_precision WHEN 'year' THEN 12 WHEN 'quarter' THEN 3 ELSE 1 END
)

SELECT
    market, frequency, span, step, last_month::INT AS month,
    month_start((last_month - step + 1)::INT) AS period,
    min(members.month)::INT AS seen_from,
    max(members.month)::INT AS seen_to,
    count_if(is_whole) AS n_whole_months,
    2 * count_if(is_selective) >= count(*) AS is_selective,
    bool_or(has_sales) AS has_sales,
    bool_or(has_last_sales_only) AS has_last_sales_only,
    arg_max(why_partial, members.month) AS why_partial,
    arg_max(why_no_listings, members.month) AS why_no_listings,
    arg_max(coalesce(why_no_listings, why_no_inventory), members.month) AS why_no_contracts,
    arg_max(why_no_outcomes, members.month) AS why_no_outcomes,
    arg_max_null(why_no_inventory, members.month) AS why_no_inventory
FROM members
GROUP BY market, frequency, span, step, last_month
HAVING frequency <> 'trailing_year' OR count(*) = 12
