-- One row for each market sale, under the parcel number that its balances have.
-- @key none
-- @stored no
SELECT
    market, parcels.parcel_id, sale_date, date_precision, sale_price, mortgage_amount,
    is_foreclosure, living_area, year_built, source
FROM sales_of_known_homes
JOIN parcels USING (market, home_key)
