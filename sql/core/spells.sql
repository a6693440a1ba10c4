-- One row for each marketing spell: a listing, with the unsold ones that it relists.
SELECT
    homes.* REPLACE (coalesce(began_on, listed_on) AS listed_on),
    coalesce(chained_ids, [listing_id]) AS listing_ids,
    CASE WHEN NOT is_mute THEN coalesce(began_at_price, original_list_price, list_price) END
        AS first_list_price,
    CASE WHEN NOT is_mute THEN
        coalesce(own_days + coalesce(listed_on - began_on, 0), cumulative_days_on_market)
    END AS days
FROM homes
LEFT JOIN relistings USING (record_key)
WHERE coalesce(is_last, true)
