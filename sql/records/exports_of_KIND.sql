-- One row for each load in force: the day that it is as of, and what the user says that it covers. A file without
-- any date is taken to be of the same day as the newest that was loaded with it.
-- @key load_id
-- @stored temporarily
-- @kinds listings, deeds
-- @let recent_days = 200
WITH earlier_rows AS (
    -- An earlier release kept no as-of date, so the rows of its loads give it, as in load/extent.sql.
    SELECT load_id, {newest_date} AS day
    FROM versions_of_{kind}
    JOIN (SELECT load_id, loaded_at FROM loads_of_{kind} WHERE as_of IS NULL) USING (load_id)
    WHERE day <= loaded_at
),

earlier_loads AS MATERIALIZED (
    SELECT load_id, list_sort(max(day, {recent_days})) AS newest, list_sort(list(DISTINCT day))[-{recent_days}:] AS days
    FROM earlier_rows
    GROUP BY load_id
),

loads AS (
    SELECT * REPLACE (
        coalesce(as_of, last_without_strays(newest, pace).day, loaded_at::DATE) AS as_of,
        coalesce(as_of_basis, if(pace IS NULL, 'day_of_loading', 'newest_date')) AS as_of_basis
    )
    FROM loads_of_{kind}
    LEFT JOIN (SELECT *, pace_of(days, 1) AS pace FROM earlier_loads) USING (load_id)
)

SELECT
    load_id,
    coalesce(
        CASE WHEN as_of_basis = 'day_of_loading' THEN
            max(as_of) FILTER (as_of_basis <> 'day_of_loading') OVER (PARTITION BY loaded_at::DATE)
        END,
        as_of
    ) AS as_of,
    as_of_basis,
    -- The export cannot reach past this day.
    if(as_of_basis = 'declared', as_of, greatest(as_of, loaded_at::DATE)) AS taken_by,
    (options ->> '$.declared.covers_from')::DATE AS covers_from,
    (options ->> '$.declared.covers_to')::DATE AS covers_to,
    coalesce(
        options ->> '$.declared.chosen_by', if(coalesce(covers_from, covers_to) IS NULL, NULL, 'close_date')
    ) AS chosen_by,
    (options -> '$.declared.statuses')::VARCHAR[] AS statuses,
    coalesce(regexp_matches(mapping ->> 'sale_date', '(?i)last|latest|recent'), false) AS dates_last_sales
FROM loads
