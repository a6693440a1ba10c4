-- One row for each home that has sold, with the fullest spelling of its parcel number.
-- @key market, home_key
-- @stored no
SELECT
    market, home_key,
    arg_max(coalesce(parcel_id, home_key), (length(parcel_id), parcel_id)) AS parcel_id
FROM sales_of_known_homes
GROUP BY ALL
