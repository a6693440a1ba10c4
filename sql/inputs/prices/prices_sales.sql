-- One row for each market sale of a home. Land and commercial property have prices of their own.
-- @key none
-- @stored no
SELECT
    market, home_key, sale_date, date_precision, sale_price, is_foreclosure, property_class,
    postal_code, living_area, lot_acres, bedrooms, bathrooms, year_built, extras
FROM market_sales
LEFT JOIN fair_price_spans USING (market)
WHERE coalesce(property_class, '') NOT IN ('land', 'commercial')
    AND (source = 'deed' OR coalesce(sale_date <= priced_to, true))
