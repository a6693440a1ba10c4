-- One row for each current deed, with the columns that may identify its home.
-- @key sale
-- @stored no
SELECT sale, market, parcel_id, address, sale_date FROM unscreened_deeds
