-- One row for each marketing spell that ended in a sale.
-- @key none
-- @stored no
SELECT
    market, sale_date, date_precision,
    first_list_price AS list_price,
    original_list_price IS NOT NULL AS is_original_price,
    sale_price,
    days AS days_on_market,
    postal_code, property_type, living_area, lot_acres, bedrooms, bathrooms, year_built, extras,
    CASE WHEN hides_bargaining THEN doubt END AS doubt
FROM spells
WHERE status = 'closed'
