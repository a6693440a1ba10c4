-- One row for each spelling of a parcel number in a market, with the key of its home. A number
-- that stands for no one home has no row.
-- @key market, parcel_id
-- @stored temporarily
-- @kinds listings, deeds
-- @let short_number_length = 5
-- @let max_addresses = 3
-- @let max_sales = 12
-- @let max_sales_a_year = 4
-- @let max_code_length = 3
WITH numbered AS MATERIALIZED (
    SELECT market, parcel_id, address, sale_date FROM parcels_in_{kind} WHERE parcel_id IS NOT NULL
),

spellings AS MATERIALIZED (
    SELECT market, parcel_id, parcel_key(parcel_id) AS bare_number, count(*) AS n
    FROM numbered
    GROUP BY market, parcel_id
),

-- 12-3456 and 123456 are one parcel, unless the market also has 123-456. Short numbers that are grouped
-- differently are never merged, since they collide too easily.
ambiguous AS (
    SELECT market, bare_number, true AS is_ambiguous
    FROM spellings
    SEMI JOIN (SELECT market, bare_number FROM spellings GROUP BY ALL HAVING count(*) > 1)
        USING (market, bare_number)
    WHERE length(bare_number) < {short_number_length} OR contains(parcel_groups(parcel_id), '-')
    GROUP BY ALL
    HAVING count(DISTINCT parcel_groups(parcel_id)) > 1
),

-- A building or a subdivision under one number has more addresses or sales than a home can.
shared_by_homes AS (
    SELECT market, parcel_id, coalesce(max(sale_date) - min(sale_date), 0) / 365 AS years
    FROM numbered
    SEMI JOIN (FROM spellings WHERE n > {max_addresses}) USING (market, parcel_id)
    GROUP BY market, parcel_id
    HAVING count(DISTINCT address_key(address)) > {max_addresses} + years / 2
        OR count(DISTINCT sale_date) > {max_sales} + {max_sales_a_year} * years
),

-- Where most parcel numbers have digits, words such as "Call agent" are not parcel numbers.
words_for_numbers AS (
    SELECT market, parcel_id
    FROM spellings
    SEMI JOIN (
        SELECT market FROM spellings GROUP BY market HAVING avg(regexp_matches(parcel_id, '\d')::INT) > 0.5
    ) USING (market)
    WHERE length(bare_number) > {max_code_length} AND NOT regexp_matches(parcel_id, '\d')
)

SELECT
    market, parcel_id,
    CASE WHEN is_ambiguous THEN parcel_groups_key(parcel_id) ELSE bare_number END AS parcel_home
FROM spellings
LEFT JOIN ambiguous USING (market, bare_number)
ANTI JOIN shared_by_homes USING (market, parcel_id)
ANTI JOIN words_for_numbers USING (market, parcel_id)
-- 0 is no placeholder where homes are numbered 0, 1, 2.
WHERE NOT is_placeholder(bare_number)
    OR (parcel_id = '0' AND EXISTS (FROM spellings WHERE parcel_id = '1'))
