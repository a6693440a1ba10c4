-- One row for each of the newest loads, with the rules that its rows broke.
WITH broken AS (
    SELECT
        load_id,
        list(
            description || if(action IN ('warn', 'refuse'), '', format(' {:,} row(s).', unexpected_count))
            ORDER BY name
        ) AS rules
    FROM quality.checks
    WHERE NOT passed
    GROUP BY load_id
)

SELECT
    kind, file_name, status, reason, rows_read, rows_loaded, rows_flagged, rows_quarantined,
    loaded_at, coalesce(rules, []) AS rules, count(*) OVER () AS n_loads
FROM quality.loads
LEFT JOIN broken USING (load_id)
ORDER BY load_id DESC
LIMIT 50
