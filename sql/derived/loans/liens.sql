-- One row for each lien on a home, in force from `began_on` until `ended_on`. A home has exactly
-- one of kind `first` at any time, whose amount is 0 without a loan, and null where it is unknown.
-- @key tenure, step
-- @stored yes
-- @let assumed_loan_to_price = 0.6
-- @let min_days_to_payoff = 60
WITH RECURSIVE undecided AS MATERIALIZED (
    SELECT tenure_loans.*, sale_price
    FROM tenure_loans
    JOIN tenures USING (tenure)
    WHERE tenure IN (SELECT tenure FROM tenure_loans WHERE kind IS NULL)
),

-- Go through a tenure's loans in order, carrying the first lien in force as `senior`. A loan of unknown kind
-- is a second lien if it is under half of what is owed on that one, and otherwise replaces it.
classed_by_size AS (
    SELECT tenure, step, kind, struct_pack(amount, rate, term_months, began_on) AS senior
    FROM undecided
    WHERE step = 1

    UNION ALL
    SELECT
        tenure, step, kind, if(kind = 'first', this_loan, senior)
    FROM (
        SELECT
            next.tenure, next.step, senior,
            struct_pack(next.amount, next.rate, next.term_months, next.began_on) AS this_loan,
            coalesce(next.kind, if(
                2 * next.amount < coalesce(
                    amortised(
                        senior.amount, senior.rate, senior.term_months,
                        date_diff('month', senior.began_on, next.began_on)
                    ),
                    senior.amount,
                    {assumed_loan_to_price} * sale_price
                ),
                'second',
                'first'
            )) AS kind
        FROM classed_by_size
        JOIN undecided AS next ON next.tenure = classed_by_size.tenure AND next.step = classed_by_size.step + 1
    )
),

decided AS MATERIALIZED (
    SELECT tenure_loans.* REPLACE (coalesce(tenure_loans.kind, classed_by_size.kind) AS kind)
    FROM tenure_loans
    LEFT JOIN classed_by_size USING (tenure, step)
),

-- A refinancing pays off the first lien. A later junior lien pays off those that were no larger.
paid_off AS (
    SELECT tenure, step, lead(began_on) OVER (PARTITION BY tenure ORDER BY step) AS paid_on
    FROM decided
    WHERE kind = 'first'

    UNION ALL
    SELECT earlier.tenure, earlier.step, min(later.began_on)
    FROM decided AS earlier
    JOIN decided AS later
        ON later.tenure = earlier.tenure
        AND later.began_on > earlier.began_on + {min_days_to_payoff}
        AND later.amount >= earlier.amount
    WHERE earlier.kind <> 'first' AND later.kind <> 'first'
    GROUP BY ALL
)

SELECT
    market, home_key, decided.*,
    coalesce(paid_on, ended_on) AS ended_on,
    paid_on IS NULL AS is_final,
    is_seizure AND step = 1 AS is_bank_owned
FROM decided
JOIN tenures USING (tenure)
LEFT JOIN paid_off USING (tenure, step)
