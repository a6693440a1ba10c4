-- One row for each closed listing that a screen leaves out.
-- @key sale
-- @stored yes
SELECT sale, 'future_date' AS screen FROM future_date_in_listings
UNION ALL SELECT sale, 'stray_date' FROM stray_date_in_listings
UNION ALL SELECT sale, 'recorded_twice' FROM recorded_twice_in_listings
