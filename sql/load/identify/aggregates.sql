-- One row for each row of `typed`, a file of market means, identified.
SELECT
    *,
    concat_ws(
        '|', date_trunc('month', period)::DATE,
        CASE WHEN date_precision IN ('quarter', 'year') THEN date_precision END
    ) AS stem,
    false AS needs_ordinal,
    NULL::UBIGINT AS tie_break
FROM typed
