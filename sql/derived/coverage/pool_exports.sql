-- One row for each pool of markets: what its loads say of themselves. `opening` and `closing` are what was
-- declared of the load that begins first and of the one that ends last. Whatever was not declared is null.
-- @key pool
-- @stored temporarily
-- @let days_until_slow_sales = 180
WITH loads AS (
    SELECT
        *, coalesce(covers_from, first_sale) AS first_day, coalesce(covers_to, last_sale) AS last_day,
        covers_from + if(chosen_by = 'list_date', {days_until_slow_sales}, 0) AS whole_from,
        first_sale IS NOT NULL OR chosen_by = 'list_date' AS dates_the_pool
    FROM (
        SELECT pool, load_id, min(first_sale) AS first_sale, max(last_sale) AS last_sale
        FROM market_loads
        JOIN coverage_pools USING (kind, market)
        GROUP BY ALL
    )
    JOIN (FROM exports_of_listings UNION ALL FROM exports_of_deeds) USING (load_id)
),

in_order AS (
    SELECT *, max({day: last_day, is_declared: covers_to IS NOT NULL}) FILTER (dates_the_pool) OVER earlier AS reached
    FROM loads
    WINDOW earlier AS (PARTITION BY pool ORDER BY first_day, load_id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)

SELECT
    pool,
    max(as_of) AS as_of, max(taken_by) AS taken_by,
    arg_max(as_of_basis, (as_of, as_of_basis = 'declared', load_id)) AS as_of_basis,
    arg_min({day: covers_from, chosen_by: chosen_by}, (first_day, -load_id)) FILTER (dates_the_pool) AS opening,
    arg_max({day: covers_to, chosen_by: chosen_by}, (last_day, load_id)) FILTER (dates_the_pool) AS closing,
    coalesce(list({first_day: first_day, last_day: last_day} ORDER BY load_id)
        FILTER (chosen_by = 'close_date' AND coalesce(covers_from, covers_to) IS NOT NULL), []) AS declared_spans,
    coalesce(list({first_day: reached.day + 1, last_day: whole_from - 1} ORDER BY load_id)
        FILTER (dates_the_pool AND reached.is_declared AND covers_from > reached.day + 1), []) AS declared_holes,
    coalesce(flatten(list(statuses)), []) AS declared_statuses,
    bool_and(statuses IS NOT NULL) AS are_statuses_declared,
    bool_and(coalesce('unsold' IN statuses, false)) AS all_declare_unsold,
    bool_and(dates_last_sales) AS dates_last_sales
FROM in_order
GROUP BY pool
