-- One row for each deed and each unflagged closed listing, with the reason where it is not used.
-- @key load_id, row_number
-- @stored no
SELECT * EXCLUDE (record_key) FROM deed_sales
UNION ALL BY NAME
SELECT * EXCLUDE (sale, document, screen) REPLACE (coalesce(reason, screen) AS reason)
FROM listing_sales
LEFT JOIN screened_out_listings USING (sale)
