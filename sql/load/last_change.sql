-- One row: the newest load that changed the data.
SELECT coalesce(max(load_id), 0) FROM quality.loads WHERE rows_loaded > 0 OR replaces IS NOT NULL
