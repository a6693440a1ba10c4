-- One row for each current listing that is left out.
-- @key load_id, row_number
-- @stored yes
SELECT
    market, listing_id, parcel_id, address, status, close_date, off_market_date, close_price,
    property_type, load_id, row_number, flag
FROM current_listings
WHERE flag IS NOT NULL
UNION ALL
SELECT
    market, listing_id, parcel_id, address, status, sale_date, removed_on, sale_price,
    property_type, load_id, row_number, 'recorded_twice'
FROM unflagged_listings
SEMI JOIN duplicate_listings USING (record_key)
