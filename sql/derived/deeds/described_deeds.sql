-- One row for each current deed, with what its words and its documents say about it.
-- @key sale
-- @stored temporarily
-- @let max_uses_of_citation = 3
WITH described AS MATERIALIZED (
    SELECT
        unscreened_deeds.* EXCLUDE (address, postal_code, deed_type, sale_validity, property_type),
        coalesce(parcel_home, address_home(address, postal_code)) AS home_key,
        conveyances.meaning AS conveyance,
        validities.meaning AS validity,
        if(reading = 'garage' AND NOT {has_rooms}, 'commercial', classes.meaning) AS property_class,
        coalesce(reading = 'lease', false) AS is_lease,
        likeness_to_a_home(reading) AS likeness,
        coalesce(is_vacant OR classes.meaning = 'land' OR conveyance = 'land', false) AS is_lot
    FROM unscreened_deeds
    LEFT JOIN homes_in_deeds USING (market, parcel_id)
    LEFT JOIN deed_type_meanings AS conveyances ON conveyances.words = deed_type
    LEFT JOIN sale_validity_meanings AS validities ON validities.words = sale_validity
    LEFT JOIN classes_in_deeds AS classes ON classes.words = property_type
),

citations AS NOT MATERIALIZED (
    SELECT sale, market, coalesce(home_key, parcel_id) AS home, sale_date, sale_price, cited_in, citation
    FROM described
    UNPIVOT (citation FOR cited_in IN (deed_id, book_page))
    -- A purchase loan may cite its deed's number, which does not show that the deed covers a second parcel.
    WHERE conveyance IS DISTINCT FROM 'mortgage'
),

reused AS MATERIALIZED (
    FROM citations
    SEMI JOIN (SELECT market, cited_in, citation FROM citations GROUP BY ALL HAVING count(*) > 1)
        USING (market, cited_in, citation)
),

-- A reference such as 0:0, or any other that appears on many days and at many prices, identifies no deed.
placeholders AS MATERIALIZED (
    SELECT market, cited_in, citation
    FROM reused
    GROUP BY ALL
    HAVING is_placeholder(parcel_key(citation))
        OR least(count(DISTINCT sale_date), count(DISTINCT sale_price)) > {max_uses_of_citation}
),

cited_alike AS (
    SELECT sale
    FROM reused
    ANTI JOIN placeholders USING (market, cited_in, citation)
    WINDOW
        same_day AS (PARTITION BY market, cited_in, citation, sale_date),
        same_price AS (PARTITION BY market, cited_in, citation, sale_price)
    QUALIFY min(home) OVER same_day <> max(home) OVER same_day
        OR min(home) OVER same_price <> max(home) OVER same_price
),

-- A deed's number may be written differently for each of its parcels. But the numbers of two deeds can
-- be as like each other, so these rows must share both their day and their price.
tied AS MATERIALIZED (
    FROM citations
    SEMI JOIN (
        SELECT market, sale_date, sale_price FROM described WHERE sale_price > 0 GROUP BY ALL HAVING count(*) > 1
    ) USING (market, sale_date, sale_price)
    ANTI JOIN placeholders USING (market, cited_in, citation)
),

respelled AS MATERIALIZED (
    SELECT * EXCLUDE (citation), unnest(document_numbers(citation, sale_date)) AS number FROM tied
),

cited_nearly_alike AS (
    SELECT sale
    FROM respelled
    SEMI JOIN (
        SELECT market, sale_date, sale_price, cited_in, number FROM respelled
        GROUP BY ALL HAVING min(home) <> max(home)
    ) USING (market, sale_date, sale_price, cited_in, number)
    WHERE NOT is_placeholder(number)
),

multi_parcel_deeds AS (
    SELECT sale, true AS is_shared FROM (FROM cited_alike UNION FROM cited_nearly_alike)
)

SELECT
    described.*,
    coalesce(is_multi_parcel OR is_shared, false) AS has_several_parcels,
    coalesce(
        CASE WHEN fake_page.citation IS NULL THEN book_page END,
        CASE WHEN fake_id.citation IS NULL THEN deed_id END
    ) AS document,
    NULL::VARCHAR AS screen
FROM described
LEFT JOIN multi_parcel_deeds USING (sale)
LEFT JOIN (FROM placeholders WHERE cited_in = 'book_page') AS fake_page
    ON fake_page.market = described.market AND fake_page.citation = book_page
LEFT JOIN (FROM placeholders WHERE cited_in = 'deed_id') AS fake_id
    ON fake_id.market = described.market AND fake_id.citation = deed_id
