-- raw: one row for each row of a file that is not blank, with the known fields as text.
-- `cells.line` is null where rows stand on consecutive lines from `first_line`: numbering them
-- afterwards lets DuckDB read in parallel.
-- @let max_note_cells = 2
CREATE OR REPLACE TABLE raw_rows AS
WITH inspected AS (
    SELECT
        line, first_line, is_malformed, {trimmed},
        {n_filled} AS n_filled,
        {first_cell} AS first_cell,
        {line_hash} AS line_hash
    FROM cells
    WHERE CASE
        WHEN regexp_matches(c0, '\S') THEN true
        ELSE regexp_matches(concat({every}), '\S')
    END
)

SELECT
    line, first_line, is_malformed, line_hash,
    NOT regexp_matches({probe}, {data_cell}) AND {probe} <> '' AS is_wordy,
    CASE WHEN n_filled <= {max_note_cells} THEN regexp_matches(first_cell, '\pL\S*\s|^\W+$') ELSE false END
        AS is_note,
    CASE WHEN regexp_matches(
        first_cell,
        '(?i)^\W*(grand |sub.?)?(totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count)\b'
    ) THEN n_filled <= {width} / 2
        OR NOT regexp_matches(replace(lower(first_cell), 'grand ', ''), '\pL\s+\pL{3}')
    ELSE false END AS is_total,
    {kept}
FROM inspected;

CREATE OR REPLACE VIEW raw AS
SELECT coalesce(line, first_line + rowid) AS row_number, * {absent} FROM raw_rows
