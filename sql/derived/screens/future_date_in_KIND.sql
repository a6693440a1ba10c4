-- One row for each sale that had not happened when the data were last loaded, or by their declared date.
-- The day of grace is for time zones, and is not needed where the as-of date is that day.
-- @key sale
-- @stored temporarily
-- @kinds listings, deeds
SELECT sale
FROM candidates_in_{kind}
WHERE sale_date > getvariable('{kind}_loaded_on')
        + if(getvariable('{kind}_as_of') = getvariable('{kind}_loaded_on'), 0, 1)
    AND 'future_date' NOT IN getvariable('ignored_screens')
