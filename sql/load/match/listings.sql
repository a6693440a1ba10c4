-- Columns over two listings with one identity: `incoming` from the file, `standing` from before.
-- Nothing that both know may differ, and a price, or the home and its date, must agree, unless the
-- file names no market.
coalesce(incoming.list_date = standing.list_date, true)
    AND coalesce(incoming.address = standing.address, true)
    AND coalesce(incoming.parcel_id = standing.parcel_id, true)
    AND coalesce(incoming.close_price = standing.close_price, true)
    AND coalesce(
        coalesce(incoming.list_price = standing.list_price, incoming.close_price = standing.close_price)
        OR (incoming.list_date = standing.list_date AND incoming.address = standing.address)
        OR incoming.market = 'all',
        false
    )
    AS is_same_record,

-- Without timestamps, only an export with newer dates can move a listing backwards. A notice of
-- deletion has no dates, and always counts.
CASE
    WHEN incoming.modified_at <> standing.modified_at
        THEN incoming.modified_at < standing.modified_at
    ELSE incoming.status <> 'deleted' AND progress(incoming.status) < progress(standing.status)
        AND getvariable('newest_date') < standing.newest_date
END AS is_older_version
