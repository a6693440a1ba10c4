-- staged: one row for each row of `raw`, typed, with the rule that stops it or flags it.
--
-- The kind's file in identify/ reads `typed`, where `has_x` says that x was not blank. It completes
-- fields from one another, and adds:
--   stem           Rows of one market that agree on it are versions of one record.
--   needs_ordinal  Where true, different rows of one file with one stem are different records.
--   tie_break      What else tells such rows apart. `line_hash` covers the dropped columns.
CREATE TABLE staged AS
WITH parsed AS (
    SELECT
        row_number, is_malformed, is_note, is_total, line_hash,
        {values},
        {presence},
        {precision} AS date_precision,
        {extras} AS extras,
        nullif({is_filtered}, false) AS is_filtered
    FROM raw
    {joins}
),

typed AS (
    SELECT {outcomes} * {reconciled} FROM parsed
),

identified AS (
{identify}
),

with_rule AS (
    SELECT *, {quarantine} AS rule FROM identified
)

SELECT * EXCLUDE ({spent}), CASE WHEN rule IS NULL THEN {flag} END AS flag FROM with_rule;

-- ordinals: one row for each row that has no id, and shares its stem with a different row.
CREATE TABLE ordinals AS
WITH unnumbered AS NOT MATERIALIZED (
    SELECT * FROM staged WHERE rule IS NULL AND needs_ordinal
)

SELECT
    row_number,
    dense_rank() OVER (PARTITION BY stem, {scope} ORDER BY {order}, tie_break) AS ordinal
FROM unnumbered
WHERE stem IN (SELECT stem FROM unnumbered GROUP BY stem HAVING count(*) > 1);

-- accepted: one row for each usable row, as the warehouse will hold it.
CREATE VIEW accepted AS
WITH numbered AS (
    SELECT *, stem || CASE WHEN ordinal > 1 THEN '~' || ordinal ELSE '' END AS identity
    FROM staged
    LEFT JOIN ordinals USING (row_number)
    WHERE rule IS NULL
)

SELECT row_number, identity, flag, {content} FROM numbered
