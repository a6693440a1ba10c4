-- One row for each market sale: deeds or, in a market without usable deeds, closed listings.
-- @key load_id, row_number
-- @stored no
SELECT * EXCLUDE (reason) FROM all_sales WHERE reason IS NULL
