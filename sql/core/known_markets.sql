-- One row for each market in the data.
SELECT market FROM current_listings WHERE status <> 'deleted'
UNION SELECT market FROM current_deeds
UNION SELECT market FROM current_aggregates
