-- One row for each loan on a single home, other than those on its purchase deed, with the owner's tenure.
-- @key record_key, tenure, position
-- @stored no
-- @let blanket_times_median = 5
-- @let blanket_times_price = 2
-- @let max_times_price = 10
-- @let large_loan = 1e6
-- @let days_before_deed = 14
WITH recorded AS (
    SELECT
        record_key, 1 AS position, market, home_key, origination_date AS recorded_on, amount, rate,
        term_months, loan_type, is_multi_parcel
    FROM matched_mortgages
    WHERE home_key IS NOT NULL

    -- A deed that is no sale, such as one within a family, often serves a refinancing.
    UNION ALL BY NAME
    SELECT
        record_key, market, home_key, sale_date AS recorded_on, is_multi_parcel,
        unnest([1, 2]) AS position,
        unnest([mortgage_amount, second_mortgage_amount]) AS amount,
        unnest([mortgage_rate, NULL]) AS rate,
        unnest([loan_type, 'second']) AS loan_type
    FROM screened_deeds
    WHERE flag IN ('price_too_low', 'non_market_deed', 'recorded_twice', 'not_a_deed')
        AND home_key IS NOT NULL
        AND mortgage_amount > 0
        AND NOT regexp_matches(
            coalesce(deed_type, ''), '(?i)satisf|releas|reconvey|assign|subordin|modif|notice|pendens'
        )
),

sized AS (
    SELECT
        *,
        count(DISTINCT home_key) OVER (PARTITION BY market, recorded_on, amount) > 1
            AND amount > {blanket_times_median} * median(amount) OVER (PARTITION BY market, year(recorded_on))
            AS is_large_and_shared
    FROM recorded
    -- A loan of 0 says that the first lien is paid off.
    WHERE amount > 0 OR (amount = 0 AND loan_type IS DISTINCT FROM 'second')
)

-- A purchase loan may be dated some days before its deed. Blanket loans, which cover many homes, are left out.
SELECT
    record_key, position,
    tenure, greatest(recorded_on, began_on) AS began_on, sized.amount, sized.rate, term_months,
    CASE
        WHEN loan_type IN ('first', 'second', 'credit_line', 'reverse') THEN loan_type
        WHEN sized.amount = 0 THEN 'first'
    END AS kind
FROM sized
ASOF JOIN tenures
    ON tenures.market = sized.market
    AND tenures.home_key = sized.home_key
    AND recorded_on + {days_before_deed} >= began_on
WHERE is_multi_parcel IS NOT TRUE
    AND coalesce(loan_type, '') NOT IN ('blanket', 'construction')
    AND NOT (is_large_and_shared AND sized.amount > {blanket_times_price} * sale_price)
    AND sized.amount <= greatest({max_times_price} * sale_price, {large_loan})
    AND NOT (is_seizure AND recorded_on < began_on)
