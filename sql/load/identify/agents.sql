-- One row for each row of `typed`, a roster, identified.
SELECT
    *,
    agent_id AS stem,
    false AS needs_ordinal,
    NULL::UBIGINT AS tie_break
FROM typed
