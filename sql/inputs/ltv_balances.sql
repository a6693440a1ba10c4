-- One row for each parcel and quarter with a known balance.
SELECT market, parcel_id, period, balance, seller_balance, rate FROM loan_balance
