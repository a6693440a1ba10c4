-- One row: how many offers belong to no listing, and so to no market.
-- @key n_offers
-- @stored no
SELECT count(*) AS n_offers FROM matched_offers WHERE listing_id IS NULL
