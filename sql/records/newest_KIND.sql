-- One row for each record: its newest version.
-- @key record_key
-- @stored no
WITH newest AS (
    SELECT record_key, max(load_id) AS load_id
    FROM versions_of_{kind}
    WHERE NOT is_superseded
    GROUP BY record_key
)

SELECT *
FROM {versions}
SEMI JOIN newest USING (record_key, load_id)
WHERE NOT is_superseded
