-- One row for each marketing spell, with the days for which its market's spells are all there.
-- @key none
-- @stored no
SELECT * EXCLUDE (record_key, listing_id)
FROM observed_spells
LEFT JOIN fair_spell_spans USING (market)
