-- One row for each home that has sold, with the fullest spelling of its parcel number. Homes that
-- share a number, such as a building's or "TBD", go by their own keys.
-- @key market, parcel_id
-- @stored yes
WITH spelled AS (
    SELECT
        market, home_key,
        arg_max(coalesce(parcel_id, home_key), (length(parcel_id), parcel_id)) AS spelling
    FROM sales_of_known_homes
    GROUP BY ALL
)

SELECT market, home_key, if(n_homes > 1, home_key, spelling) AS parcel_id
FROM spelled
JOIN (SELECT market, spelling, count(*) AS n_homes FROM spelled GROUP BY ALL) USING (market, spelling)
