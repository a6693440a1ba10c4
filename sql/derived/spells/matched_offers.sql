-- One row for each rejected offer, with its spell. That is null unless just one listing fits.
-- @key record_key
-- @stored yes
WITH members AS (
    SELECT market, listing_id AS spell_id, unnest(listing_ids) AS listing_id FROM spells
)

SELECT
    record_key,
    CASE WHEN count(spell_id) = 1 THEN any_value(members.market) END AS market,
    CASE WHEN count(spell_id) = 1 THEN any_value(spell_id) END AS listing_id,
    offer_date, amount
FROM current_offers AS offers
LEFT JOIN members
    ON members.listing_id = offers.listing_id
    AND coalesce(offers.market = members.market, true)
WHERE flag IS NULL
GROUP BY record_key, offer_date, amount
