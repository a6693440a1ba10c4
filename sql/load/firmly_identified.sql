-- One row for each row of `typed`, a file of listings: completed from all its columns, but identified
-- without those that were guessed at. The same listings may have been loaded when those were dropped.
WITH without_guesses AS (
    SELECT * REPLACE ({firm_values}) FROM typed WHERE listing_id IS NULL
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

SELECT completed_rows.* REPLACE (coalesce(firm_stem, stem) AS stem, firm_tie_break AS tie_break)
FROM completed_rows
LEFT JOIN firm_keys USING (row_number)
