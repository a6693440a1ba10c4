-- One row for each version of a record that a load in force brought.
-- @key load_id, row_number
-- @stored no
FROM core.{kind} SEMI JOIN loads_of_{kind} USING (load_id)
