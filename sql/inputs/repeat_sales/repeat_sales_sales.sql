-- One row for each market sale. The model pairs them, since that depends on its settings.
-- @key none
-- @stored no
SELECT market, home_key AS parcel_id, sale_date, date_precision, sale_price, source
FROM sales_of_known_homes
LEFT JOIN fair_price_spans USING (market)
WHERE source = 'deed' OR coalesce(sale_date <= priced_to, true)
