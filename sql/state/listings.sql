-- One row for each marketing spell, without its address, parcel or agents. Its market and listing_id
-- tell it apart, except where markets.groups merges two MLSs that use the same numbers.
-- @key none
-- @stored yes
SELECT
    market, listing_id, status, property_class, property_type, postal_code,
    listed_on AS list_date, removed_on AS off_market_date, sale_date AS close_date,
    days AS days_on_market,
    CASE WHEN original_list_price IS NOT NULL OR len(listing_ids) > 1 THEN first_list_price END
        AS original_list_price,
    list_price, sale_price AS close_price, len(listing_ids) AS n_listings,
    living_area, lot_acres, bedrooms, bathrooms, year_built, doubt,
    state, latitude, longitude, neighborhood, is_new_construction, garage_spaces, grade, condition, style,
    financing, concessions, is_with_concessions, n_offers
FROM spells
