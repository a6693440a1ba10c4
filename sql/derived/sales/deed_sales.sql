-- One row for each current deed, as a sale, with the reason where it is no market sale.
-- @key record_key
-- @stored yes
WITH seized AS (
    SELECT market, home_key FROM screened_deeds WHERE flag = 'lender_seizure'
),

-- After a seizure, the next sale is the lender's, whether or not its price can be used.
resales AS (
    SELECT record_key, true AS follows_seizure
    FROM screened_deeds
    SEMI JOIN seized USING (market, home_key)
    WHERE flag IS NULL
        OR flag IN ('lender_seizure', 'multi_parcel', 'same_price_and_day', 'not_arms_length')
    QUALIFY flag IS DISTINCT FROM 'lender_seizure' AND lag(flag) OVER (
        PARTITION BY market, home_key
        ORDER BY sale_date, flag IS DISTINCT FROM 'lender_seizure', flag NULLS FIRST, sale_price, identity
    ) = 'lender_seizure'
)

SELECT
    record_key, market, home_key, parcel_id, sale_date, date_precision, sale_price, mortgage_amount,
    coalesce(is_foreclosure OR follows_seizure, false) AS is_foreclosure,
    property_class, postal_code, living_area, lot_acres, bedrooms, bathrooms, year_built, extras,
    'deed' AS source, load_id, row_number, flag AS reason
FROM screened_deeds
LEFT JOIN resales USING (record_key)
