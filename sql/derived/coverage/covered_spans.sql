-- One row for each market: the coverage of what its statistics count, which is its listings if it has any.
-- @key market
-- @stored yes
FROM spans_by_kind
QUALIFY row_number() OVER (PARTITION BY market ORDER BY kind <> 'listings') = 1
