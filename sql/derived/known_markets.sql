-- One row for each market in the data.
-- @key market
-- @stored yes
SELECT market FROM current_listings WHERE status <> 'deleted' AND is_filtered IS NULL
UNION SELECT market FROM current_deeds WHERE is_filtered IS NULL
UNION SELECT market FROM current_aggregates
