-- One row for each row of `typed`, a file of offers, identified. One day may bring several.
SELECT
    *,
    concat_ws('|', listing_id, offer_date) AS stem,
    true AS needs_ordinal,
    NULL::UBIGINT AS tie_break
FROM typed
