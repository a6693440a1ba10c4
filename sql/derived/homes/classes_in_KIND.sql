-- One row for each property type in the source's words, with its class as `meaning`.
-- @key words
-- @stored yes
-- @kinds listings, deeds
SELECT words, property_class_of(words) AS meaning
FROM (SELECT DISTINCT property_type AS words FROM versions_of_{kind} WHERE property_type IS NOT NULL)
