-- One row for each current deed: its home, what its words mean, and the first rule that leaves it out.
-- @key sale
-- @stored yes
SELECT
    sale, home_key, property_class, conveyance, validity, is_lot, is_lease, has_several_parcels, screen,
    {deed_flag} AS flag
FROM (SELECT * EXCLUDE screen FROM described_deeds)
LEFT JOIN screened_out_deeds USING (sale)
