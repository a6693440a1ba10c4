-- Columns over two offers with one identity: `incoming` from the file, and the stored `current_version`.
incoming.amount IS NOT DISTINCT FROM current_version.amount AS is_same_record,
false AS is_older_version
