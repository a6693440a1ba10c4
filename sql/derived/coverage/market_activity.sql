-- One row for each thing that the market statistics count: a marketing spell or, in a market whose
-- listings hold no sale, a recorded market sale.
-- @key record_key
-- @stored temporarily
WITH listed AS (
    SELECT
        record_key, load_id, market, true AS is_listing, status, listed_on, has_start, has_end,
        -- A sale's removal date may be its closing, weeks after the contract that took it off the market.
        CASE
            WHEN status IN ('closed', 'pending') THEN least(listed_on + (days + days_off_market)::INT, removed_on)
            ELSE removed_on
        END AS left_on,
        CASE WHEN status = 'active' THEN coalesce(listed_on, last_shown_on) ELSE listed_on END AS in_stock_from,
        sale_date, date_precision, sale_price, days, list_price,
        CASE WHEN original_list_price IS NOT NULL THEN first_list_price END AS original_list_price,
        property_class, postal_code, living_area, bedrooms, is_lapsed
    FROM spells
)

SELECT * FROM listed
UNION ALL BY NAME
SELECT
    record_key, load_id, market, false AS is_listing, 'closed' AS status, sale_date, date_precision, sale_price,
    property_class, postal_code, living_area, bedrooms
FROM deed_sales
WHERE reason IS NULL AND market NOT IN (SELECT market FROM unflagged_listings WHERE sale_date IS NOT NULL)
