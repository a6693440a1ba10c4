-- One row for each time that a lender took a home.
-- @key market, parcel_id, seized_on
-- @stored no
SELECT market, parcel_id, began_on AS seized_on
FROM tenures
JOIN parcels USING (market, home_key)
WHERE is_seizure
