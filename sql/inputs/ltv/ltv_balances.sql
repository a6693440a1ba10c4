-- One row for each parcel and quarter with a known balance. A lender that holds a home is no owner.
-- @key market, parcel_id, period
-- @stored no
SELECT
    market, parcel_id, period, CASE WHEN NOT is_bank_owned THEN balance END AS balance,
    seller_balance, rate, credit_limit::FLOAT AS credit_limit,
    (credit_limit * getvariable('credit_line_share'))::FLOAT AS credit_drawn
FROM loan_balance
