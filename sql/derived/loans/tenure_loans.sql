-- One row for each loan of each tenure, numbered by `step` from the purchase loan on. Where `kind` is null,
-- liens.sql decides it by the loan's size.
-- @key tenure, step
-- @stored temporarily
-- @let same_loan_days = 60
-- @let credit_line_months = 120
-- @let mortgage_months = 360
WITH all_loans AS (
    SELECT tenure, began_on, amount, rate, 'first' AS kind, true AS is_purchase FROM tenures

    UNION ALL BY NAME
    SELECT tenure, began_on, second_amount AS amount, 'second' AS kind, false AS is_purchase
    FROM tenures
    WHERE second_amount > 0

    -- Of the loans recorded on one day, only the largest can be the first lien.
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (record_key, position) REPLACE (coalesce(kind, CASE
            WHEN amount < max(amount) OVER (PARTITION BY tenure, began_on) THEN 'second'
        END) AS kind),
        false AS is_purchase
    FROM later_loans
),

-- Loans of one amount that are close in time are one loan, recorded twice or in both files.
distinct_loans AS (
    SELECT
        tenure, began_on, amount, is_purchase,
        if(is_purchase, kind, min(kind) OVER repeats) AS kind,
        max(rate) OVER repeats AS rate,
        max(term_months) OVER repeats AS term_months
    FROM all_loans
    WINDOW repeats AS (
        PARTITION BY tenure, amount ORDER BY began_on
        RANGE BETWEEN CURRENT ROW AND INTERVAL {same_loan_days} DAY FOLLOWING
    )
    QUALIFY coalesce(began_on - lag(began_on) OVER (
        PARTITION BY tenure, amount ORDER BY began_on, is_purchase DESC
    ) > {same_loan_days}, true)
)

SELECT
    tenure, began_on,
    row_number() OVER (PARTITION BY tenure ORDER BY began_on, is_purchase DESC, amount DESC) AS step,
    if(kind = 'reverse', 'first', kind) AS kind,
    -- A reverse mortgage is recorded at the most that it could grow to.
    if(kind = 'reverse', NULL, amount) AS amount,
    coalesce(distinct_loans.rate, prevailing.rate) AS rate,
    CASE WHEN distinct_loans.rate IS NULL THEN began_on - prevailing.date END AS rate_age_days,
    coalesce(term_months, if(kind = 'credit_line', {credit_line_months}, {mortgage_months})) AS term_months
FROM distinct_loans
ASOF LEFT JOIN (SELECT date, rate FROM current_rates) AS prevailing ON began_on >= prevailing.date
