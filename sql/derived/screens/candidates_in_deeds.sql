-- One row for each deed that breaks no rule by itself. The screens compare it with the others of its
-- market, and each sees only the sales that passed the earlier ones. screened_out_deeds has their order.
-- @key sale
-- @stored temporarily
SELECT
    sale, market, home_key, sale_date, date_precision, sale_price, document, year_built,
    mortgage_amount, is_foreclosure, living_area
FROM described_deeds
WHERE {deed_flag} IS NULL
