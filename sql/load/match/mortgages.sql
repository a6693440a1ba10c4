-- Columns over two mortgages with one identity: `incoming` from the file, `standing` from before.
incoming.amount = standing.amount AS is_same_record,
false AS is_older_version
