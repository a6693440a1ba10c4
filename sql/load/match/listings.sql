-- Columns over two listings with one identity: `incoming` from the file, and the stored `current_version`.
-- They are one record if nothing that both know differs, and they agree on a price or on the address and
-- list date. A row that names no market needs no such agreement.
coalesce(incoming.list_date = current_version.list_date, true)
    AND coalesce(incoming.address = current_version.address, true)
    AND coalesce(incoming.parcel_id = current_version.parcel_id, true)
    AND coalesce(incoming.close_price = current_version.close_price, true)
    AND coalesce(
        coalesce(
            incoming.list_price = current_version.list_price,
            incoming.close_price = current_version.close_price
        )
        OR (incoming.list_date = current_version.list_date AND incoming.address = current_version.address)
        OR incoming.market IN ('all', 'unknown') OR current_version.market = 'unknown',
        false
    )
    AS is_same_record,

-- Without timestamps, only an export with newer dates can move a listing backwards. A notice of
-- deletion has no dates, and always counts.
CASE
    WHEN incoming.modified_at <> current_version.modified_at
        THEN incoming.modified_at < current_version.modified_at
    ELSE incoming.status <> 'deleted' AND progress(incoming.status) < progress(current_version.status)
        AND getvariable('newest_date') < current_version.newest_date
END AS is_older_version
