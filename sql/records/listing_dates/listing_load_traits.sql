-- One row for each load of listings: how far its columns can be trusted. A column that the user
-- named is taken at its word.
-- @key load_id
-- @stored yes
WITH doubts AS (
    SELECT * EXCLUDE (last_sale, has_list_dates)
    FROM misread_dates
    WHERE 'misread_dates' NOT IN getvariable('ignored_screens')
)

SELECT
    load_id, file_name, newest_date, mapping,
    if(as_of_basis = 'declared', as_of, loaded_at::DATE) AS loaded_on,
    watermark IS NOT NULL AS is_feed,
    json_exists(mapping, 'status') AS has_status,
    load_id IN (SELECT load_id FROM quality.checks WHERE name = 'bad_status' AND NOT passed)
        AS has_unknown_codes,
    coalesce(regexp_matches(mapping ->> 'parcel_id', '(?i)prop|pid|account'), false)
        AND NOT is_mapped(options, 'parcel_id') AS has_vague_parcels,
    last_sale,
    coalesce(has_list_dates, false) AS has_list_dates,
    is_corrected(doubts.has_false_list_dates, options, 'list_date') AS has_false_list_dates,
    is_corrected(doubts.has_listing_contracts, options, 'contract_date') AS has_listing_contracts,
    is_corrected(doubts.has_days_since_sale, options, 'days_on_market') AS has_days_since_sale,
    is_corrected(doubts.has_idle_days, options, 'list_date') AS has_idle_days,
    takes_over(doubts.has_false_market_dates, options, 'on_market_date', 'list_date') AS uses_market_dates,
    takes_over(doubts.has_false_days_to_offer, options, 'days_to_offer', 'days_on_market') AS uses_days_to_offer
FROM loads_of_listings
LEFT JOIN (SELECT load_id, last_sale, has_list_dates FROM misread_dates) USING (load_id)
LEFT JOIN doubts USING (load_id)
