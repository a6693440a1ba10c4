-- One row for each observation of the mortgage rate, up to the quarter of the last sale. Later ones
-- could change no result, and must not call for a new run.
-- @key date
-- @stored no
SELECT date, rate
FROM current_rates
WHERE date < (SELECT date_trunc('quarter', max(sale_date)) + INTERVAL 3 MONTH FROM sales_of_known_homes)
