-- One row for each market as loaded, market that some of its records count in instead, and reason.
-- @key loaded_market, market, why
-- @stored no
SELECT
    loaded_market,
    moved_to AS market,
    sum(n)::BIGINT AS n_records,
    CASE reason
        WHEN 'blank_by_zip' THEN 'the other records of their ZIP code are here'
        WHEN 'blank_by_city' THEN 'the other records of their city are here'
        WHEN 'outvoted' THEN 'nearly all other records of their ZIP code and city are here'
        WHEN 'no_state' THEN 'two states have that name, and nothing tells which is theirs'
        WHEN 'misspelled' THEN 'that is a rare misspelling'
        WHEN 'other_form' THEN 'that is another form of the name'
        WHEN 'shared_name' THEN 'another state has that name too'
    END AS why
FROM placed_markets
JOIN market_moves ON moved_kind = kind AND loaded_market = placed_markets.market
    AND loaded_state IS NOT DISTINCT FROM state
    AND loaded_postal_code IS NOT DISTINCT FROM postal_code
    AND loaded_city IS NOT DISTINCT FROM city
GROUP BY loaded_market, moved_to, reason
