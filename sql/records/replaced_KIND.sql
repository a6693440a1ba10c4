-- One row for each version of a record that a later load has replaced.
-- @key record_key, load_id
-- @stored yes
WITH versions AS NOT MATERIALIZED (
    SELECT record_key, load_id FROM versions_of_{kind} WHERE NOT is_superseded
)

SELECT record_key, load_id
FROM versions
SEMI JOIN (
    -- A record's key holds the load that first brought it, so only later ones need grouping.
    SELECT record_key, max(load_id) AS newest FROM versions WHERE load_id > record_key >> 32 GROUP BY record_key
) AS renewed ON renewed.record_key = versions.record_key AND load_id < newest
