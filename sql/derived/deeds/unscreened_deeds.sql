-- One row for each current deed, without the columns that no screen needs.
-- @key sale
-- @stored temporarily
SELECT record_key AS sale, * EXCLUDE (record_key, flag, extras, living_area, lot_acres, bedrooms, bathrooms)
FROM current_deeds
