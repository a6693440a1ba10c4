-- One row for each current deed, without the columns that no screen needs.
-- @key sale
-- @stored temporarily
SELECT record_key AS sale, * EXCLUDE (
    record_key, flag, extras, lot_acres, bathrooms, city, state, latitude, longitude,
    neighborhood, is_new_construction, garage_spaces, grade, condition, style
)
FROM current_deeds
