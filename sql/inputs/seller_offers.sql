-- One row for each rejected offer on a known listing.
FROM matched_offers WHERE listing_id IS NOT NULL
