-- One row for each market sale.
-- @key none
-- @stored no
SELECT
    market, home_key, sale_date, date_precision, sale_price, is_foreclosure, property_class,
    postal_code, living_area, lot_acres, bedrooms, bathrooms, year_built, extras
FROM market_sales
LEFT JOIN fair_price_spans USING (market)
WHERE source = 'deed' OR coalesce(sale_date <= priced_to, true)
