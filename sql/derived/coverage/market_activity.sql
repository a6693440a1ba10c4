-- One row for each thing that the market statistics count: a marketing spell or, in a market whose
-- listings hold no sale, a recorded market sale.
-- @key record_key
-- @stored temporarily
WITH listed AS (
    SELECT
        record_key, market, record_key >> 32 AS first_load, status, listed_on,
        -- A sale's removal date may be its closing, weeks after the contract that took it off the market.
        CASE
            WHEN status IN ('closed', 'pending') THEN least(listed_on + days::INT, removed_on)
            ELSE removed_on
        END AS left_on,
        sale_date, date_precision, sale_price, days, list_price,
        CASE WHEN original_list_price IS NOT NULL THEN first_list_price END AS original_list_price,
        property_class, postal_code, living_area, bedrooms, is_lapsed
    FROM spells
)

SELECT * FROM listed
UNION ALL BY NAME
SELECT
    record_key, market, 'closed' AS status, sale_date, date_precision, sale_price,
    property_class, postal_code, living_area, bedrooms
FROM deed_sales
WHERE reason IS NULL AND market NOT IN (SELECT market FROM unflagged_listings WHERE sale_date IS NOT NULL)
