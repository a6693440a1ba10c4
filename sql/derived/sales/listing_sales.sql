-- One row for each unflagged closed listing, with what rules it out as a sale before the screens.
-- @key sale
-- @stored no
SELECT
    record_key AS sale, market, home_key, parcel_id, sale_date, date_precision, sale_price,
    NULL::VARCHAR AS document,
    NULL::DOUBLE AS mortgage_amount,
    coalesce(regexp_matches(sale_conditions, '(?i)\breo\b|(bank|hud|estate).?owned'), false)
        AS is_foreclosure,
    property_class, postal_code, living_area, lot_acres, bedrooms, bathrooms, year_built, extras,
    CASE WHEN has_parcel THEN 'listing_parcel' ELSE 'listing_address' END AS source,
    load_id, row_number,
    CASE
        WHEN market IN (SELECT market FROM deed_sales WHERE reason IS NULL) THEN 'deeds_preferred'
        WHEN sale_date IS NULL OR sale_price IS NULL THEN 'no_price_or_date'
    END AS reason
FROM counted_listings
WHERE status = 'closed'
