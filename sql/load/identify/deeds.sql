-- One row for each row of `typed`, a file of deeds: completed, and identified. An identity must
-- stay as it is from release to release, so its date is the one that the headers alone give.
-- @let max_rate_as_fraction = 0.25
WITH completed AS (
    SELECT * REPLACE (
        CASE WHEN has_sale_price THEN sale_price ELSE 0 END AS sale_price,

        -- A blank loan is a cash purchase, unless the whole file has no loan.
        CASE
            WHEN has_mortgage_amount THEN mortgage_amount
            WHEN (SELECT count(raw_mortgage_amount) FROM raw) > 0 THEN 0
        END AS mortgage_amount,

        -- An unknown rate is often written as 0, and a known one sometimes as a fraction.
        nullif(mortgage_rate, 0) * if(mortgage_rate < {max_rate_as_fraction}, 100, 1) AS mortgage_rate,

        coalesce(is_foreclosure, nullif(regexp_matches(
            deed_type,
            '(?i)^(?:foreclos\w*|lender_resale)\b|\breo\b|(bank|lender|estate).owned'
        ), false)) AS is_foreclosure,

        CASE WHEN meaning_of_is_foreclosure = 'seizure' THEN 'seizure' ELSE deed_type END
            AS deed_type,
        CASE WHEN is_excluded THEN 'non_market' ELSE sale_validity END AS sale_validity,
        CASE WHEN parcel_count > 1 THEN true ELSE is_multi_parcel END AS is_multi_parcel,

        whole_address(address, street_number, street_direction, street_name, street_suffix, unit)
            AS address,
        nullif(concat_ws(': ', property_type, property_subtype), '') AS property_type,
        coalesce(lot_acres, lot_square_feet / 43560) AS lot_acres,
        coalesce(bathrooms_full + coalesce(bathrooms_half, 0) / 2, bathrooms) AS bathrooms
    )
    FROM typed
),

-- Without a parcel number the address is the key. One without a house number links nothing.
keyed AS (
    SELECT * REPLACE (
        CASE WHEN has_parcel_id THEN parcel_id ELSE coalesce(
            address_home(address, coalesce(postal_code, upper(city))), 'unknown: ' || address
        ) END AS parcel_id
    )
    FROM completed
)

SELECT
    *,
    concat_ws('|', parcel_stem(parcel_id), {sale_date}, deed_id) AS stem,
    deed_id IS NULL AS needs_ordinal,
    -- A street is not a home, so the dropped columns tell its sales apart.
    CASE WHEN starts_with(parcel_id, 'unknown: ') THEN line_hash END AS tie_break
FROM keyed
