-- One row for each closed listing that could serve as a market sale. An MLS describes each home as it
-- was sold, and lists it alone, so only future_date, stray_date and recorded_twice apply.
-- @key sale
-- @stored temporarily
SELECT
    sale, market, home_key, sale_date, date_precision, sale_price, document, year_built,
    mortgage_amount, is_foreclosure, living_area
FROM listing_sales
WHERE reason IS NULL
