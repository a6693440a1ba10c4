-- Columns over two rows of any other kind: no row moves between markets, and the later file wins.
false AS is_same_record,
false AS is_older_version
