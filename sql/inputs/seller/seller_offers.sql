-- One row for each rejected offer on a known listing.
-- @key none
-- @stored no
SELECT * EXCLUDE (record_key) FROM matched_offers WHERE listing_id IS NOT NULL
