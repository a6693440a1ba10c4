-- lesser_rows: one row for each row of a file of deeds that describes the land or another building of a
-- deed whose house has a row too. Such rows share the house's identity, and must not replace it.
CREATE TABLE lesser_rows AS
WITH numbered AS NOT MATERIALIZED (
    FROM staged WHERE rule IS NULL AND NOT needs_ordinal
)

SELECT row_number
FROM numbered
SEMI JOIN (SELECT stem FROM numbered GROUP BY stem HAVING count(*) > 1) USING (stem)
LEFT JOIN classes_in_deeds ON words = property_type
-- Rows that describe one building are versions of the deed, of which the last stands.
QUALIFY rank() OVER (
    PARTITION BY stem, market
    ORDER BY likeness_to_a_home(reading) DESC, sale_price > 0 DESC, living_area DESC NULLS LAST
) > 1
