-- One row for each current deed, without the columns that no screen needs.
-- @key sale
-- @stored temporarily
SELECT record_key AS sale, * EXCLUDE (record_key, flag, extras, lot_acres, bathrooms)
FROM current_deeds
