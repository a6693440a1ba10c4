-- One row for each marketing spell, with the days for which its market's spells are all there.
SELECT * EXCLUDE (started_on, sale_price, extras) REPLACE (started_on AS began_on)
FROM marketed
LEFT JOIN spell_spans USING (market)
