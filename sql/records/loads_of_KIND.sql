-- One row for each load of the kind that is in force, and that brought a row. Every relation reads the
-- core tables through this, so that the loads are part of each fingerprint.
-- @key load_id
-- @stored temporarily
FROM quality.loads
SEMI JOIN (SELECT unnest(getvariable('loads_of_{kind}'), recursive := true)) USING (load_id, loaded_at)
