-- Columns over two mortgages with one identity: `incoming` from the file, and the stored `current_version`.
incoming.amount = current_version.amount AS is_same_record,
false AS is_older_version
