-- One row for each current record that is left out, with the reason.
-- @key load_id, row_number
-- @stored yes
SELECT 'listings' AS kind, market, listing_id AS record_id, load_id, row_number, flag AS rule
FROM flagged_listings
UNION ALL
SELECT 'deeds', market, parcel_id, load_id, row_number, flag
FROM screened_deeds
WHERE flag IS NOT NULL
ORDER BY load_id, row_number
