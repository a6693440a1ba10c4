-- One row for each current deed, with what may tell its home.
-- @key sale
-- @stored no
SELECT sale, market, parcel_id, address, sale_date FROM unscreened_deeds
