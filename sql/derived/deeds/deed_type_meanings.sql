-- One row for each deed type in the county's words, with what such a deed conveys.
-- @key words
-- @stored temporarily
SELECT words, conveyance_of(words, getvariable('market_deed_types')) AS meaning
FROM (SELECT DISTINCT deed_type AS words FROM unscreened_deeds WHERE deed_type IS NOT NULL)
