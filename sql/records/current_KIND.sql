-- One row for each record: whole, in the market that it counts in, and with the first rule that flags it.
-- @key record_key
-- @stored no
SELECT {columns_in_merged_market}, {flag} AS flag
FROM whole_{kind} AS whole
LEFT JOIN market_moves ON moved_kind = '{kind}' AND loaded_market = {market}
    AND loaded_state IS NOT DISTINCT FROM {state}
    AND loaded_postal_code IS NOT DISTINCT FROM {postal_code}
    AND loaded_city IS NOT DISTINCT FROM {city}
LEFT JOIN market_groups ON member = lower({market})
