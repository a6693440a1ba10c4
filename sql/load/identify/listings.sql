-- One row for each row of `typed`, a file of listings: identified, and completed.
--
-- An identity must stay as it is from release to release, so it rests on the columns as their headers
-- name them. A field's placeholder gives it as the headers alone would, without a column that was
-- recognised only by its values. So too `status` is what a code's own words or its source say, and
-- `meaning_of_status` adds the codes that were read from their rows.
WITH recognised AS (
    SELECT
        COLUMNS(lambda name: name <> 'is_bad_status'),
        has_status AND meaning_of_status IS NULL AS is_bad_status
    FROM typed
),

completed AS (
    SELECT * REPLACE (
        coalesce(off_market_date, ended_on(status, expiration_date, withdrawn_date, cancellation_date))
            AS off_market_date,
        whole_address(address, street_number, street_direction, street_name, street_suffix, unit)
            AS address,
        nullif(concat_ws(': ', property_type, property_subtype), '') AS property_type,
        coalesce(lot_acres, lot_square_feet / 43560) AS lot_acres,
        coalesce(bathrooms_full + coalesce(bathrooms_half, 0) / 2, bathrooms) AS bathrooms
    ),
    coalesce(off_market_date, withdrawn_date, cancellation_date) AS left_on,
    coalesce(list_date > close_date AND date_precision = 'day', false) AS is_listed_late,
    CASE WHEN is_listed_late AND {close_date} = close_date THEN NULL ELSE list_date END AS first_date,

    -- A home that is for sale may carry the price and day of its previous sale.
    CASE
        WHEN meaning_of_status = 'closed' THEN false
        WHEN {is_last_sale} THEN is_listed_late OR (list_date IS NULL AND meaning_of_status IS NOT NULL)
        ELSE is_listed_late AND coalesce(meaning_of_status <> 'draft', false)
    END AS is_previous_sale
    FROM recognised
),

keyed AS (
    SELECT
        * REPLACE (
            CASE WHEN NOT is_previous_sale THEN close_price END AS close_price,
            CASE WHEN NOT is_previous_sale THEN close_date END AS close_date
        ),
        -- Without a number, a listing is known by its home and first date, or else by all that it says.
        coalesce(listing_id, 'row-' || left(md5(CASE
            WHEN coalesce({parcel_id}, {address}) IS NOT NULL
                AND coalesce(first_date, {close_date}, off_market_date) IS NOT NULL
            THEN concat_ws(
                '|', {parcel_id}, {address}, {postal_code}, {living_area}, bedrooms,
                coalesce(first_date, {close_date}, off_market_date)
            )
            ELSE concat_ws(
                '|', {parcel_id}, {address}, city, {postal_code},
                coalesce(status, implied_status(close_price, {close_date}, {contract_date}, left_on)),
                list_price, close_price, first_date, {close_date}, off_market_date, {days_on_market},
                {living_area}, bedrooms
            )
        END), 20)) AS stem,
        listing_id IS NULL AS needs_ordinal,
        CASE WHEN coalesce({parcel_id}, {address}) IS NULL THEN line_hash END AS tie_break
    FROM completed
),

with_status AS (
    SELECT * REPLACE (
        CASE
            WHEN meaning_of_status <> 'pending' AND has_sold(
                meaning_of_status, coalesce(close_price, current_price), close_date, getvariable('listings_loaded_on')
            ) THEN 'closed'
            WHEN meaning_of_status IS NOT NULL THEN meaning_of_status
            WHEN sale_conditions ILIKE 'past sale' THEN 'closed'
            WHEN has_status AND implied_status(close_price, close_date, contract_date, left_on) = 'active'
                THEN 'unknown'
            ELSE implied_status(close_price, close_date, contract_date, left_on)
        END AS status,
        coalesce(off_market_date, ended_on(meaning_of_status, expiration_date, withdrawn_date, cancellation_date))
            AS off_market_date
    )
    FROM keyed
)

SELECT * REPLACE (
    -- Sales entered after the fact carry the day of entry as their list date.
    CASE WHEN is_listed_late AND NOT is_previous_sale THEN NULL ELSE list_date END AS list_date,
    is_listed_late AND NOT is_previous_sale AS is_listed_late,
    if({is_overwritten}, nullif(contract_date, close_date), contract_date) AS contract_date,
    if(status = 'closed', nullif(list_price, 0), coalesce(list_price, current_price)) AS list_price,
    -- A notice that a listing is deleted lacks the columns that a source filters by.
    CASE WHEN status <> 'deleted' OR coalesce(list_price, close_price) IS NOT NULL THEN is_filtered END
        AS is_filtered,
    has_list_price AND list_price IS DISTINCT FROM 0 AS has_list_price,
    if(status = 'closed', coalesce(close_price, current_price), close_price) AS close_price
)
FROM with_status
