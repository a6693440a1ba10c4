-- One row for each row of `typed`, a file of mortgages, identified. One day may bring several.
SELECT
    * REPLACE (
        CASE WHEN is_credit_line THEN 'credit_line' ELSE loan_type END AS loan_type,
        CASE WHEN parcel_count > 1 THEN true ELSE is_multi_parcel END AS is_multi_parcel
    ),
    concat_ws('|', parcel_stem(parcel_id), origination_date) AS stem,
    true AS needs_ordinal,
    NULL::UBIGINT AS tie_break
FROM typed
