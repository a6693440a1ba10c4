-- One row for each property type in the source's words. `reading` is what the words mean, and `meaning`
-- is the class of a row so typed, where the row is used. A garage that is used is a mistyped home.
-- @key words
-- @stored yes
-- @kinds listings, deeds
WITH readings AS MATERIALIZED (
    SELECT words, property_type_of(words, '{kind}') AS reading
    FROM (SELECT DISTINCT property_type AS words FROM versions_of_{kind} WHERE property_type IS NOT NULL)
)

SELECT
    words, reading,
    CASE WHEN reading = 'garage' THEN 'other' WHEN reading NOT IN ('residential', 'lease') THEN reading END
        AS meaning
FROM readings
