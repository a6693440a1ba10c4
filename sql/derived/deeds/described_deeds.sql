-- One row for each current deed, with what its words and its documents say about it.
-- @key sale
-- @stored temporarily
WITH described AS MATERIALIZED (
    SELECT
        unscreened_deeds.* EXCLUDE (address, postal_code, deed_type, sale_validity, property_type),
        coalesce(parcel_home, address_home(address, postal_code)) AS home_key,
        conveyances.meaning AS conveyance,
        validities.meaning AS validity,
        classes.meaning AS property_class,
        coalesce(is_vacant OR classes.meaning = 'land' OR conveyance = 'land', false) AS is_lot
    FROM unscreened_deeds
    LEFT JOIN homes_in_deeds USING (market, parcel_id)
    LEFT JOIN deed_type_meanings AS conveyances ON conveyances.words = deed_type
    LEFT JOIN sale_validity_meanings AS validities ON validities.words = sale_validity
    LEFT JOIN classes_in_deeds AS classes ON classes.words = property_type
),

papers AS (
    SELECT sale, market, coalesce(home_key, parcel_id) AS home, sale_date, sale_price, series, paper
    FROM described
    UNPIVOT (paper FOR series IN (deed_id, book_page))
    -- A purchase loan may cite its deed, and does not make that a second parcel's.
    WHERE conveyance IS DISTINCT FROM 'mortgage'
),

reused AS MATERIALIZED (
    FROM papers
    SEMI JOIN (SELECT market, series, paper FROM papers GROUP BY ALL HAVING count(*) > 1)
        USING (market, series, paper)
),

-- 0:0, or any other reference that stands on many days and at many prices, names no deed.
placeholders AS MATERIALIZED (
    SELECT market, series, paper
    FROM reused
    GROUP BY ALL
    HAVING is_placeholder(parcel_key(paper))
        OR least(count(DISTINCT sale_date), count(DISTINCT sale_price)) > 3
),

shared AS (
    SELECT DISTINCT sale, true AS is_shared
    FROM reused
    ANTI JOIN placeholders USING (market, series, paper)
    WINDOW
        same_day AS (PARTITION BY market, series, paper, sale_date),
        same_price AS (PARTITION BY market, series, paper, sale_price)
    QUALIFY min(home) OVER same_day <> max(home) OVER same_day
        OR min(home) OVER same_price <> max(home) OVER same_price
)

SELECT
    described.*,
    coalesce(is_multi_parcel OR is_shared, false) AS has_several_parcels,
    coalesce(
        CASE WHEN no_page.paper IS NULL THEN book_page END,
        CASE WHEN no_id.paper IS NULL THEN deed_id END
    ) AS document,
    NULL::VARCHAR AS screen
FROM described
LEFT JOIN shared USING (sale)
LEFT JOIN (FROM placeholders WHERE series = 'book_page') AS no_page
    ON no_page.market = described.market AND no_page.paper = book_page
LEFT JOIN (FROM placeholders WHERE series = 'deed_id') AS no_id
    ON no_id.market = described.market AND no_id.paper = deed_id
