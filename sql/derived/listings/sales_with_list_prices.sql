-- One row for each sale whose list price could be a copy of its sale price.
-- @key record_key
-- @stored no
SELECT record_key, market, sale_date, sale_price, list_price, original_list_price
FROM unflagged_listings
ANTI JOIN late_entries USING (record_key)
ANTI JOIN duplicate_listings USING (record_key)
WHERE 'copied_list_price' NOT IN getvariable('ignored_screens')
