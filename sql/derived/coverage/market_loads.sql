-- One row for each kind, market and load that gave it a current record. A record's key holds the load that
-- first brought it.
-- @key kind, market, load_id
-- @stored temporarily
SELECT
    kind, market, load_id, count(*) AS n_records, count(sale_date) AS n_sales, min(record_key >> 32) AS first_load,
    min(sale_date) AS first_sale, max(sale_date) AS last_sale, list(DISTINCT month_number(sale_date)) AS months_sold
FROM dated_records
GROUP BY kind, market, load_id
