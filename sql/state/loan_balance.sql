-- One row for each parcel and quarter in which all that the owner owes on it is known.
-- Payments fall due monthly from the month after origination.
-- Months and quarters are counted from year 0, as whole numbers are much the quickest.
-- @key market, parcel_id, period
-- @stored yes
WITH market_ends AS (
    SELECT market, month_number(max(began_on)) // 3 AS last_quarter
    FROM liens
    GROUP BY market
    HAVING count(amount) FILTER (NOT is_bank_owned) > 0
),

terms AS MATERIALIZED (
    SELECT
        liens.*, parcel_id, last_quarter,
        month_number(began_on) AS began_in,
        month_number(ended_on) // 3 AS ended_in
    FROM liens
    JOIN market_ends USING (market)
    JOIN parcels USING (market, home_key)
),

quarters AS NOT MATERIALIZED (
    SELECT *, 3 * quarter + 2 - began_in AS payments
    FROM (
        SELECT *, unnest(range(began_in // 3, coalesce(ended_in, last_quarter + 1))) AS quarter
        FROM terms
    )
),

-- Sums are in decimals, so that they do not depend on the order in which threads add.
juniors AS (
    SELECT
        tenure, quarter,
        CASE WHEN count(*) = count(owed) THEN sum(owed::DECIMAL(18, 4))::DOUBLE END AS owed,
        sum(if(kind = 'credit_line' AND payments < term_months, amount, 0)::DECIMAL(18, 4))::DOUBLE
            AS credit_limit
    FROM (
        SELECT
            tenure, quarter, kind, amount, term_months, payments,
            owed_on(kind, amount, rate, term_months, payments, getvariable('credit_line_share')) AS owed
        FROM quarters
        WHERE kind <> 'first'
    )
    GROUP BY ALL
),

-- After a seizure, the seller is the owner who lost the home.
owed_at_tenure_end AS (
    SELECT
        tenure,
        CASE WHEN count(*) = count(owed) THEN sum(owed::DECIMAL(18, 4))::DOUBLE END AS owed,
        bool_and(is_bank_owned) AS is_bank_owned
    FROM (
        SELECT
            tenure, is_bank_owned,
            owed_on(
                kind, amount, rate, term_months, 3 * ended_in + 2 - began_in, getvariable('credit_line_share')
            ) AS owed
        FROM terms
        WHERE is_final AND ended_on IS NOT NULL
    )
    GROUP BY tenure
),

sales_by_seller AS (
    SELECT
        market, home_key, is_sale, began_on,
        last_value(CASE WHEN NOT is_bank_owned THEN struct_pack(owed) END IGNORE NULLS) OVER (
            PARTITION BY market, home_key ORDER BY began_on
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS seller
    FROM tenures
    LEFT JOIN owed_at_tenure_end USING (tenure)
),

sellers AS (
    SELECT
        market, home_key, month_number(began_on) // 3 AS quarter,
        first(seller.owed ORDER BY began_on) AS seller_balance
    FROM sales_by_seller
    WHERE is_sale AND seller IS NOT NULL
    GROUP BY ALL
)

SELECT
    parcel_id, market, make_date(quarter // 4, quarter % 4 * 3 + 1, 1) AS period,
    amortised(amount, rate, term_months, payments) + if(credit_limit IS NULL, 0, owed) AS balance,
    seller_balance,
    CASE WHEN amount > 0 THEN rate END AS rate,
    coalesce(credit_limit, 0) AS credit_limit,
    is_bank_owned
FROM quarters
LEFT JOIN juniors USING (tenure, quarter)
LEFT JOIN sellers USING (market, home_key, quarter)
WHERE kind = 'first' AND balance IS NOT NULL
