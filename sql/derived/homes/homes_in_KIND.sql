-- One row for each spelling of a parcel number in a market, with the key of its home. A number
-- that stands for no one home has no row.
-- @key market, parcel_id
-- @stored temporarily
-- @kinds listings, deeds
WITH numbered AS MATERIALIZED (
    SELECT market, parcel_id, address, sale_date FROM parcels_in_{kind} WHERE parcel_id IS NOT NULL
),

spellings AS MATERIALIZED (
    SELECT market, parcel_id, parcel_key(parcel_id) AS bare, count(*) AS n
    FROM numbered
    GROUP BY market, parcel_id
),

-- 12-3456 is 123456, unless 123-456 is there too. Short numbers collide too easily to merge.
ambiguous AS (
    SELECT market, bare, true AS is_ambiguous
    FROM spellings
    SEMI JOIN (SELECT market, bare FROM spellings GROUP BY ALL HAVING count(*) > 1)
        USING (market, bare)
    WHERE length(bare) < 5 OR contains(parcel_groups(parcel_id), '-')
    GROUP BY ALL
    HAVING count(DISTINCT parcel_groups(parcel_id)) > 1
),

-- A building or a subdivision under one number has more addresses or sales than a home can.
crowded AS (
    SELECT market, parcel_id, coalesce(max(sale_date) - min(sale_date), 0) / 365 AS years
    FROM numbered
    SEMI JOIN (FROM spellings WHERE n > 3) USING (market, parcel_id)
    GROUP BY market, parcel_id
    HAVING count(DISTINCT address_key(address)) > 3 + years / 2
        OR count(DISTINCT sale_date) > 12 + 4 * years
),

-- Among numbers, words such as "Call agent" are none.
worded AS (
    SELECT market, parcel_id
    FROM spellings
    SEMI JOIN (
        SELECT market FROM spellings GROUP BY market HAVING avg(regexp_matches(parcel_id, '\d')::INT) > 0.5
    ) USING (market)
    WHERE length(bare) > 3 AND NOT regexp_matches(parcel_id, '\d')
)

SELECT
    market, parcel_id,
    CASE WHEN is_ambiguous THEN parcel_groups_key(parcel_id) ELSE bare END AS parcel_home
FROM spellings
LEFT JOIN ambiguous USING (market, bare)
ANTI JOIN crowded USING (market, parcel_id)
ANTI JOIN worded USING (market, parcel_id)
-- 0 is a home where homes are numbered 0, 1, 2.
WHERE NOT is_placeholder(bare)
    OR (parcel_id = '0' AND EXISTS (FROM spellings WHERE parcel_id = '1'))
