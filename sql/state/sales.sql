-- One row for each deed and each closed listing, with the reason where it is not used as a sale.
-- @key load_id, row_number
-- @stored yes
WITH every_sale AS (
    SELECT
        market, coalesce(parcel_id, home_key) AS parcel_id, sale_date, sale_price, reason, home_key,
        property_class, is_foreclosure,
        CASE source WHEN 'deed' THEN 'deeds' ELSE 'listings' END AS kind,
        load_id, row_number
    FROM all_sales
    UNION ALL BY NAME
    SELECT
        market, coalesce(parcel_id, address) AS parcel_id,
        coalesce(close_date, off_market_date) AS sale_date, close_price AS sale_price,
        if(reading = 'garage' AND flag = 'not_a_home', 'commercial', meaning) AS property_class,
        flag AS reason, 'listings' AS kind, load_id, row_number
    FROM flagged_listings
    LEFT JOIN classes_in_listings ON words = property_type
    WHERE status = 'closed' AND flag <> 'lease'
)

SELECT *, reason IS NULL AS is_used
FROM every_sale
LEFT JOIN explanations USING (reason)
