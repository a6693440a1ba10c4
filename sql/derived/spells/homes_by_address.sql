-- One row for each key of a home that was relisted at its address under another, because one of the two
-- listings lacks the parcel number or spells it differently. `same_home` stands for both keys.
-- @key market, home_key
-- @stored temporarily
WITH addressed AS NOT MATERIALIZED (
    SELECT
        market, home_key, has_parcel, address, living_area, property_class, status, listed_on,
        coalesce(last_shown_on, removed_on) AS failed_on,
        -- Whole addresses are slow to compare, so only those that begin alike are.
        hash(market, postal_code, split_part(address, ' ', 1), upper(split_part(address, ' ', 2)[1])) AS near
    FROM unflagged_listings
    WHERE home_key IS NOT NULL AND address IS NOT NULL AND postal_code IS NOT NULL
        -- Without parcel numbers, the address is the key already.
        AND EXISTS (FROM unflagged_listings WHERE has_parcel)
),

suspects AS MATERIALIZED (
    SELECT
        later.market, failed.address AS first_address, later.address,
        [
            struct_pack(lacks_parcel := NOT failed.has_parcel, key := failed.home_key),
            struct_pack(lacks_parcel := NOT later.has_parcel, key := later.home_key)
        ] AS homes
    FROM addressed AS failed
    JOIN addressed AS later USING (near)
    WHERE failed.status IN ('withdrawn', 'expired', 'canceled') AND later.home_key <> failed.home_key
        AND later.listed_on > failed.listed_on AND later.listed_on - failed.failed_on <= getvariable('relist_gap_days')
        -- Two numbers at an address without a unit may be two flats, even of one size.
        AND if(
            failed.has_parcel AND later.has_parcel,
            later.living_area = failed.living_area
                AND (unit_of(later.address) IS NOT NULL OR later.property_class = 'single_family'),
            true
        )
)

SELECT market, list_max(homes).key AS home_key, min(list_min(homes)).key AS same_home
FROM suspects
WHERE address_home(first_address, NULL) = address_home(address, NULL)
GROUP BY ALL
