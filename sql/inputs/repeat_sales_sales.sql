-- One row for each market sale. The model pairs them, since that depends on its settings.
SELECT market, home_key AS parcel_id, sale_date, date_precision, sale_price, source
FROM transfers
LEFT JOIN priced_spans USING (market)
WHERE source = 'deed' OR coalesce(sale_date <= priced_to, true)
