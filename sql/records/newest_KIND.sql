-- One row for each record: its newest version.
-- @key record_key
-- @stored no
SELECT *
FROM {versions}
ANTI JOIN replaced_{kind} USING (record_key, load_id)
WHERE NOT is_superseded
