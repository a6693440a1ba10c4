-- One row for each place whose records count in another market than they were loaded in. It holds no counts,
-- so that most loads leave it as it is, and new deeds do not rebuild listings.
-- @key moved_kind, loaded_market, loaded_state, loaded_postal_code, loaded_city
-- @stored compared
WITH moves AS (
    SELECT kind, market, state, postal_code, city, placed_market, bare_name
    FROM placed_markets
    WHERE reason IS NOT NULL
    UNION ALL
    -- Mortgages and offers say nothing of where they are, and follow a market that has moved whole.
    SELECT unnest(['mortgages', 'offers']), market, NULL, NULL, NULL, min(placed_market), min(bare_name)
    FROM placed_markets
    GROUP BY market
    HAVING min(placed_market) = max(placed_market) AND min(placed_market) <> market
)

SELECT
    kind AS moved_kind, market AS loaded_market, state AS loaded_state, postal_code AS loaded_postal_code,
    city AS loaded_city, coalesce(with_state.market_group, without_state.market_group, placed_market) AS moved_to
FROM moves
LEFT JOIN market_groups AS with_state ON with_state.member = lower(placed_market)
LEFT JOIN market_groups AS without_state ON without_state.member = lower(bare_name)
