-- One row for each change of owner, from a home's first market sale on. Each clears all liens.
-- A null amount is a purchase loan of unknown size.
-- @key tenure
-- @stored yes
-- @let max_times_price = 10
-- @let large_loan = 1e6
WITH changes AS (
    SELECT
        market, home_key, sale_date AS began_on, sale_price,
        flag IS NULL AS is_sale,
        flag IS NOT DISTINCT FROM 'lender_seizure' AS is_seizure,
        CASE
            WHEN is_seizure THEN 0
            WHEN mortgage_amount = 0 THEN 0
            WHEN flag IN ('multi_parcel', 'same_price_and_day') THEN NULL
            WHEN loan_type IN ('blanket', 'construction', 'reverse') THEN NULL
            WHEN mortgage_amount > greatest({max_times_price} * sale_price, {large_loan}) THEN NULL
            ELSE mortgage_amount
        END AS amount,
        CASE WHEN amount > 0 THEN second_mortgage_amount END AS second_amount,
        mortgage_rate AS rate
    FROM screened_deeds
    WHERE home_key IS NOT NULL AND (flag IS NULL OR flag IN (
        'lender_seizure', 'multi_parcel', 'not_arms_length', 'vacant_land', 'commercial',
        'built_later', 'same_price_and_day', 'price_jump'
    ))

    UNION ALL BY NAME
    SELECT
        market, home_key, sale_date AS began_on, sale_price, true AS is_sale, false AS is_seizure
    FROM sales_of_known_homes
    -- Listings have no loans of their own.
    WHERE source <> 'deed' AND EXISTS (FROM current_mortgages)
),

one_a_day AS (
    FROM changes
    QUALIFY began_on >= min(began_on) FILTER (is_sale) OVER (PARTITION BY market, home_key)
        AND row_number() OVER (
            PARTITION BY market, home_key, began_on
            ORDER BY is_sale DESC, is_seizure, sale_price DESC, amount DESC, second_amount DESC, rate
        ) = 1
)

SELECT
    row_number() OVER (ORDER BY market, home_key, began_on) AS tenure,
    *,
    lead(began_on) OVER (PARTITION BY market, home_key ORDER BY began_on) AS ended_on
FROM one_a_day
