-- One row for each marketing spell, with the days for which its market's spells are all there.
SELECT * EXCLUDE (listing_id)
FROM marketed
LEFT JOIN spell_spans USING (market)
