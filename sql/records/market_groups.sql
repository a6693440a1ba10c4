-- One row for each market that markets.groups merges into another.
-- @key member
-- @stored no
SELECT member, market_group FROM (SELECT unnest(getvariable('market_groups'), recursive := true))
