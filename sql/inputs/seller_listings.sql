-- One row for each marketing spell.
FROM marketed
