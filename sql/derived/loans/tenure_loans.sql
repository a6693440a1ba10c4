-- One row for each loan of each tenure, numbered by `step` from the purchase loan on. A null kind
-- is left to the rule on size.
-- @key tenure, step
-- @stored temporarily
WITH gathered AS (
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

-- One amount within 60 days is one loan, recorded twice or in both files.
distinct_loans AS (
    SELECT
        tenure, began_on, amount, is_purchase,
        if(is_purchase, kind, min(kind) OVER repeats) AS kind,
        max(rate) OVER repeats AS rate,
        max(term_months) OVER repeats AS term_months
    FROM gathered
    WINDOW repeats AS (
        PARTITION BY tenure, amount ORDER BY began_on
        RANGE BETWEEN CURRENT ROW AND INTERVAL 60 DAY FOLLOWING
    )
    QUALIFY coalesce(began_on - lag(began_on) OVER (
        PARTITION BY tenure, amount ORDER BY began_on, is_purchase DESC
    ) > 60, true)
)

SELECT
    tenure, began_on,
    row_number() OVER (PARTITION BY tenure ORDER BY began_on, is_purchase DESC, amount DESC) AS step,
    if(kind = 'reverse', 'first', kind) AS kind,
    -- A reverse mortgage is recorded at the most that it could grow to.
    if(kind = 'reverse', NULL, amount) AS amount,
    coalesce(distinct_loans.rate, prevailing.rate) AS rate,
    CASE WHEN distinct_loans.rate IS NULL THEN began_on - prevailing.date END AS rate_age_days,
    coalesce(term_months, if(kind = 'credit_line', 120, 360)) AS term_months
FROM distinct_loans
ASOF LEFT JOIN (SELECT date, rate FROM current_rates) AS prevailing ON began_on >= prevailing.date
