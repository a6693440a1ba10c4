-- One row for each row of `typed`: completed from all its columns, but identified without those that
-- were only guessed at. The same records may have been loaded when those columns were dropped.
WITH without_guesses AS (
    SELECT * REPLACE ({firm_values}) FROM typed
),

completed_rows AS (
{identify}
),

firm_keys AS (
    WITH typed AS (FROM without_guesses)
    SELECT row_number, stem AS firm_stem, tie_break AS firm_tie_break FROM (
{identify}
    )
)

SELECT completed_rows.* REPLACE (firm_stem AS stem, firm_tie_break AS tie_break)
FROM completed_rows
JOIN firm_keys USING (row_number)
