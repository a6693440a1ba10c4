-- One row for each marketing spell.
SELECT * EXCLUDE (listing_id) FROM marketed
