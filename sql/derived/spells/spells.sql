-- One row for each marketing spell: a listing, with the unsold ones that it relists. Its `days` leave out
-- `days_off_market`, so an offer was accepted the sum of the two after `listed_on`.
-- @key record_key
-- @stored no
SELECT
    counted_listings.* EXCLUDE (address) REPLACE (coalesce(began_on, listed_on) AS listed_on),
    coalesce(chained_ids, [listing_id]) AS listing_ids,
    CASE WHEN NOT hides_bargaining THEN coalesce(began_at_price, original_list_price, list_price) END
        AS first_list_price,
    CASE WHEN NOT hides_bargaining THEN
        coalesce(own_days + coalesce(earlier_days, 0), cumulative_days_on_market)
    END AS days,
    coalesce(listed_on - began_on - earlier_days, 0) + coalesce(idle_days, 0) AS days_off_market
FROM counted_listings
LEFT JOIN relistings USING (record_key)
WHERE coalesce(is_last, true)
