-- One row for each market and month from its first sale to its last, without strays. Months are counted
-- from year 0.
-- @key market, month
-- @stored no
SELECT market, month::BIGINT AS month, is_cut_short, is_selective
FROM covered_months
JOIN covered_spans USING (market)
WHERE month BETWEEN month_number(first_sale) AND month_number(last_sale)
