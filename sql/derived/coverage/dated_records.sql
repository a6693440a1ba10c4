-- One row for each record from which a kind's coverage is read. Where a market's listings hold no sale,
-- its deeds stand in for those as well.
-- @key kind, record_key
-- @stored no
SELECT
    'listings' AS kind, record_key, load_id, market, status, listed_on, left_on, sale_date, date_precision,
    in_stock_from, has_start, has_end, is_lapsed, NULL::VARCHAR AS home_key
FROM market_activity
WHERE is_listing OR market IN (SELECT market FROM market_activity WHERE is_listing)
UNION ALL BY NAME
SELECT 'deeds' AS kind, record_key, load_id, market, 'closed' AS status, sale_date, date_precision, home_key
FROM deed_sales
WHERE reason IS NULL
