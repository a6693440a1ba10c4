-- One row for each mortgage and each home with its parcel number. `home_key` is null if no home has it.
-- @key record_key, market, home_key
-- @stored yes
-- @let loans_per_true_zero = 10
-- @let few_zeros = 4
WITH known_homes AS (
    SELECT market, home_key FROM deed_sales UNION SELECT market, home_key FROM parcels
),

-- A home's key is one of these two, as homes_in_KIND decides.
matches AS (
    SELECT record_key, known_homes.market, home_key
    FROM (
        SELECT record_key, market, unnest([parcel_key(parcel_id), parcel_groups_key(parcel_id)]) AS key
        FROM current_mortgages
    ) AS spelled
    JOIN known_homes ON home_key = key AND coalesce(spelled.market = known_homes.market, true)
),

-- Recorders' files write an unknown rate as 0. A true loan without interest is rare.
zero_rates AS (
    SELECT count(*) FILTER (rate = 0) > greatest(count(rate) / {loans_per_true_zero}, {few_zeros})
        AS are_unknown
    FROM current_mortgages
)

SELECT
    coalesce(matches.market, current_mortgages.market) AS market, home_key,
    current_mortgages.market AS own_market, record_key, origination_date, amount,
    CASE WHEN rate > 0 OR (term_months IS NOT NULL AND NOT are_unknown) THEN rate END AS rate,
    term_months, loan_type, is_multi_parcel
FROM current_mortgages
LEFT JOIN matches USING (record_key)
CROSS JOIN zero_rates
