-- One row for each row of `typed`, a series of rates, identified.
SELECT
    *,
    date::VARCHAR AS stem,
    false AS needs_ordinal,
    NULL::UBIGINT AS tie_break
FROM typed
