-- One row for each row of a file that is not blank, with the known fields as text.
CREATE TABLE raw AS
WITH inspected AS (
    SELECT
        row_number, is_malformed, {trimmed},
        {n_filled} AS n_filled,
        {first_cell} AS first_cell,
        hash({every}) AS line_hash
    FROM cells
    WHERE CASE
        WHEN regexp_matches({first_cell}, '\S') THEN true
        ELSE regexp_matches(concat({every}), '\S')
    END
)

SELECT
    row_number, is_malformed, line_hash,
    NOT regexp_matches({probe}, {data_cell}) AND {probe} <> '' AS is_wordy,
    n_filled <= 2 AND regexp_matches(first_cell, '\pL\S*\s|^\W+$') AS is_note,
    regexp_matches(
        first_cell,
        '(?i)^\W*(grand |sub.?)?(totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count)\b'
    ) AND (n_filled <= {width} / 2 OR NOT regexp_matches(first_cell, '\pL\s+\pL{{3}}')
        OR regexp_matches(first_cell, '(?i)grand total')) AS is_total,
    {kept}
FROM inspected
