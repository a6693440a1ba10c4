-- One row for each load of listings: how far its columns can be trusted. A column that the user
-- named is taken at its word.
-- @key load_id
-- @stored yes
SELECT
    load_id, file_name, newest_date, mapping,
    if(as_of_basis = 'declared', as_of, loaded_at::DATE) AS loaded_on,
    watermark IS NOT NULL AS is_feed,
    json_exists(mapping, 'status') AS has_status,
    load_id IN (SELECT load_id FROM quality.checks WHERE name = 'bad_status' AND NOT passed)
        AS has_unknown_codes,
    coalesce(regexp_matches(mapping ->> 'parcel_id', '(?i)prop|pid|account'), false)
        AND NOT json_exists(options, '$.mapping.parcel_id') AS has_vague_parcels,
    last_sale,
    coalesce(has_list_dates, false) AS has_list_dates,
    coalesce(has_false_list_dates, false) AND 'misread_dates' NOT IN getvariable('ignored_screens')
        AND NOT json_exists(options, '$.mapping.list_date') AS has_false_list_dates,
    coalesce(has_listing_contracts, false) AND 'misread_dates' NOT IN getvariable('ignored_screens')
        AND NOT json_exists(options, '$.mapping.contract_date') AS has_listing_contracts,
    coalesce(has_days_since_sale, false) AND 'misread_dates' NOT IN getvariable('ignored_screens')
        AND NOT json_exists(options, '$.mapping.days_on_market') AS has_days_since_sale
FROM loads_of_listings
LEFT JOIN misread_dates USING (load_id)
