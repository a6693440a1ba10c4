-- One row for each of the county's words for whether a sale was at arm's length.
-- @key words
-- @stored temporarily
SELECT words, validity_of(words) AS meaning
FROM (SELECT DISTINCT sale_validity AS words FROM unscreened_deeds WHERE sale_validity IS NOT NULL)
