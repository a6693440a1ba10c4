-- One row for each segment that a record may be in, with its numbers. A field that no record has
-- divides nothing.
-- @key type_number, number
-- @stored temporarily
WITH seen AS MATERIALIZED (
    SELECT DISTINCT property_class, postal_code, bedroom_band(bedrooms) AS bedrooms FROM market_activity
),

named (type_number, segment_type, name) AS (
    SELECT 1, 'all', 'all'
    UNION SELECT 2, 'property_class', property_class FROM seen
    UNION SELECT 3, 'postal_code', postal_code FROM seen
    UNION SELECT 4, 'price_band', price_band(unnest([NULL] || range(0, 2000001, 50000)))
    UNION SELECT 5, 'bedrooms', bedrooms FROM seen
)

SELECT type_number, segment_type, coalesce(name, 'unknown') AS segment, segment_number(name) AS number
FROM named
QUALIFY count(name) OVER (PARTITION BY type_number) > 0
