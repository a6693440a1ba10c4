-- One row for each current listing whose parcel number may be its home's. A "Property ID" that never
-- repeats, over years in which addresses do, identifies the listing and not the home.
-- @key record_key
-- @stored no
-- @let min_repeated_addresses = 5
-- @let listings_per_repeat = 50
WITH numbered AS NOT MATERIALIZED (
    SELECT record_key, market, parcel_id, address, close_date AS sale_date, load_id
    FROM current_listings
    WHERE parcel_id IS NOT NULL
),

markets_with_listing_numbers AS (
    SELECT market
    FROM numbered
    SEMI JOIN (FROM listing_load_traits WHERE has_vague_parcels) USING (load_id)
    GROUP BY market
    HAVING count(DISTINCT parcel_id) = count(*) AND max(sale_date) - min(sale_date) > 365
        AND count(address) - count(DISTINCT address)
            >= greatest({min_repeated_addresses}, count(*) / {listings_per_repeat})
)

SELECT * FROM numbered ANTI JOIN markets_with_listing_numbers USING (market)
