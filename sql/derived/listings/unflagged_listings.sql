-- One row for each unflagged listing: its dates completed, and a key for the home. `own_days` run from
-- the day on which it was offered to the accepted offer, without the `idle_days` on which it was not offered.
-- @key record_key
-- @stored yes
-- @let overrun_days = 7
WITH dated AS (
    SELECT
        *,
        status IN ('active', 'unknown') AS is_open,
        status IN ('closed', 'pending') AS is_agreed,
        CASE
            WHEN on_market_date <= list_date
                OR on_market_date > least(close_date, off_market_date, getvariable('listings_as_of'))
                THEN list_date
            -- An offer may be accepted while the home is still Coming Soon.
            WHEN is_agreed AND on_market_date > contract_date THEN greatest(list_date, contract_date)
            ELSE coalesce(on_market_date, list_date)
        END AS offered_on,
        CASE
            WHEN NOT is_agreed THEN coalesce(days_on_market, contract_date - list_date)
            WHEN days_to_offer >= 0 THEN days_to_offer
            WHEN has_idle_days AND offered_on = list_date AND days_on_market BETWEEN 0 AND contract_date - list_date
                THEN days_on_market
            ELSE coalesce(contract_date - offered_on, days_on_market)
        END AS own_days,
        CASE WHEN is_agreed AND days_to_offer IS NULL THEN contract_date - offered_on - own_days END AS idle_days,
        CASE WHEN status = 'closed' THEN coalesce(close_date, off_market_date) END AS sale_date,
        CASE
            WHEN status = 'closed' THEN coalesce(off_market_date, contract_date, close_date)
            WHEN status = 'pending' THEN coalesce(off_market_date, contract_date)
            WHEN NOT is_open THEN off_market_date
        END AS known_removal,
        coalesce(days_on_market, cumulative_days_on_market)::INT AS feed_days
    FROM current_listings
    WHERE flag IS NULL
),

completed AS (
    SELECT
        *,
        coalesce(offered_on, if(is_open, as_of, known_removal) - feed_days, known_removal) AS listed_on,
        coalesce(listed_on + feed_days, modified_at::DATE) AS presumed_removal
    FROM dated
    JOIN (SELECT load_id, as_of FROM exports_of_listings) USING (load_id)
)

SELECT
    record_key, listing_id, market, status, listed_on, sale_date, date_precision,
    -- A listing that is off the market on an unknown day must not stay in inventory for ever. No count of days,
    -- nor a day on which it was due to expire, takes it past the export.
    CASE WHEN NOT is_open THEN
        greatest(listed_on, CASE
            WHEN known_removal IS NOT NULL THEN least(known_removal, greatest(sale_date, getvariable('listings_as_of')))
            WHEN presumed_removal IS NOT NULL THEN least(presumed_removal, as_of)
        END)
    END AS removed_on,
    CASE WHEN is_open THEN greatest(listed_on, least(
        as_of, greatest(listed_on, listed_on + days_on_market::INT, modified_at::DATE)
    )) END AS last_shown_on,
    -- Whether it says when it came on the market, and when it left.
    listed_on IS NOT NULL AND (offered_on IS NOT NULL OR feed_days IS NOT NULL) AS has_start,
    is_open OR known_removal IS NOT NULL OR coalesce(presumed_removal <= as_of + {overrun_days}, false) AS has_end,
    offered_on IS NOT NULL AS has_list_date,
    status = 'closed' AND list_price IS NOT NULL AND is_entered_late(
        list_date, contract_date, CASE WHEN date_precision = 'day' THEN close_date END, feed_days, is_undated
    ) AS is_entered_late,
    own_days, idle_days, cumulative_days_on_market,
    list_price,
    CASE WHEN is_plausible_start(
        original_list_price, last_price(status, close_price, list_price),
        getvariable('min_sale_to_list'), getvariable('max_sale_to_list')
    ) THEN original_list_price END AS original_list_price,
    CASE WHEN status = 'closed' THEN close_price END AS sale_price,
    parcel_id, address,
    coalesce(parcel_home, address_home(address, coalesce(postal_code, upper(city)))) AS home_key,
    postal_code, property_type, living_area, lot_acres, bedrooms, bathrooms, year_built, extras,
    list_agent_id, buyer_agent_id, sale_conditions,
    state, latitude, longitude, neighborhood, is_new_construction, garage_spaces, grade, condition, style,
    financing, concessions, is_with_concessions, n_offers,
    meaning AS property_class, parcel_home IS NOT NULL AS has_parcel, load_id, row_number
FROM completed
LEFT JOIN homes_in_listings USING (market, parcel_id)
LEFT JOIN classes_in_listings ON words = property_type
