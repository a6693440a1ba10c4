-- One row for each load in force: the day that it is as of, and what the user says that it covers. A file without
-- any date is taken to be of the same day as the newest that was loaded with it.
-- @key load_id
-- @stored temporarily
-- @kinds listings, deeds
SELECT
    load_id,
    coalesce(
        CASE WHEN as_of_basis = 'day_of_loading' THEN
            max(as_of) FILTER (as_of_basis <> 'day_of_loading') OVER (PARTITION BY loaded_at::DATE)
        END,
        as_of
    ) AS as_of,
    as_of_basis,
    (options ->> '$.declared.covers_from')::DATE AS covers_from,
    (options ->> '$.declared.covers_to')::DATE AS covers_to,
    coalesce(
        options ->> '$.declared.chosen_by', if(coalesce(covers_from, covers_to) IS NULL, NULL, 'close_date')
    ) AS chosen_by,
    (options -> '$.declared.statuses')::VARCHAR[] AS statuses,
    coalesce(regexp_matches(mapping ->> 'sale_date', '(?i)last|latest|recent'), false) AS dates_last_sales
FROM loads_of_{kind}
