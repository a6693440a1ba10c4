-- One row for each sale that had not happened when the data were last loaded, or by their declared date.
-- The day of grace is for time zones.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
SELECT sale
FROM candidates_in_{kind}
WHERE sale_date > getvariable('{kind}_loaded_on') + 1 AND 'future_date' NOT IN getvariable('ignored_screens')
