-- Columns over two deeds with one identity: `incoming` from the file, `standing` from before.
incoming.sale_price = standing.sale_price AS is_same_record,
false AS is_older_version
