-- Columns over two offers with one identity: `incoming` from the file, `standing` from before.
incoming.amount IS NOT DISTINCT FROM standing.amount AS is_same_record,
false AS is_older_version
