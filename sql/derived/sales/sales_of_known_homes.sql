-- One row for each market sale of a known home.
-- @key load_id, row_number
-- @stored no
SELECT
    market, home_key, parcel_id, sale_date, date_precision, sale_price, mortgage_amount,
    is_foreclosure, living_area, year_built, source, load_id, row_number
FROM market_sales
WHERE home_key IS NOT NULL
