-- One row for each load up to `$last_load_id` that brought a row, and that no later reading replaces.
SELECT kind, load_id, loaded_at, coalesce(as_of, loaded_at::DATE + 1) AS as_of,
    if(as_of_basis = 'declared', loads.as_of, loaded_at::DATE) AS loaded_on
FROM quality.loads
WHERE status = 'loaded' AND rows_loaded > 0 AND load_id <= $last_load_id
    AND load_id NOT IN (
        SELECT replaces FROM quality.loads WHERE replaces IS NOT NULL AND load_id <= $last_load_id
    )
ORDER BY load_id
