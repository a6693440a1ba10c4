-- Columns over two deeds with one identity: `incoming` from the file, and the stored `current_version`.
incoming.sale_price = current_version.sale_price AS is_same_record,
-- A row for the deed's land or garage does not replace that of its house.
coalesce(
    incoming.property_type IN (
        SELECT words FROM scratch.classes_in_deeds WHERE reading IN ('land', 'commercial', 'garage')
    )
    AND coalesce(
        current_version.living_area > coalesce(incoming.living_area, 0),
        -- Without sizes, land may be a corrected type, but a garage is not.
        incoming.property_type <> current_version.property_type
            AND incoming.property_type IN (SELECT words FROM scratch.classes_in_deeds WHERE reading = 'garage')
    )
    AND incoming.sale_price IN (0, current_version.sale_price),
    false
) AS is_older_version
