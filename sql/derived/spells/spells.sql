-- One row for each marketing spell: a listing, with the unsold ones that it relists.
-- @key record_key
-- @stored no
SELECT
    counted_listings.* REPLACE (coalesce(began_on, listed_on) AS listed_on),
    coalesce(chained_ids, [listing_id]) AS listing_ids,
    CASE WHEN NOT hides_bargaining THEN coalesce(began_at_price, original_list_price, list_price) END
        AS first_list_price,
    CASE WHEN NOT hides_bargaining THEN
        coalesce(own_days + coalesce(listed_on - began_on, 0), cumulative_days_on_market)
    END AS days
FROM counted_listings
LEFT JOIN relistings USING (record_key)
WHERE coalesce(is_last, true)
