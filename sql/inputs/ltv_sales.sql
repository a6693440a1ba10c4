-- One row for each market sale, under the parcel number that its balances have.
SELECT
    market, parcels.parcel_id, sale_date, date_precision, sale_price, mortgage_amount,
    is_foreclosure, living_area, year_built, source
FROM transfers
JOIN parcels USING (market, home_key)
