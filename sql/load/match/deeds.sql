-- Columns over two deeds with one identity: `incoming` from the file, and the stored `current_version`.
incoming.sale_price = current_version.sale_price AS is_same_record,
false AS is_older_version
