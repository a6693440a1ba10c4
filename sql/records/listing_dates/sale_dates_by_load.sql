-- One row for each version of a closed listing, with a hash of its file's headers for dates and days.
-- @key load_id, row_number
-- @stored no
SELECT
    load_id, row_number, list_date, on_market_date, contract_date, days_on_market, days_to_offer,
    CASE WHEN date_precision = 'day' THEN close_date END AS close_date,
    headers
FROM versions_of_listings
JOIN (
    SELECT
        load_id,
        hash(json_extract_string(mapping, ['list_date', 'contract_date', 'close_date', 'days_on_market']))
            AS headers
    FROM loads_of_listings
) USING (load_id)
WHERE status = 'closed'
