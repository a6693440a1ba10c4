-- One row for each grouping, with its batch. A median holds all its values in memory, so few groupings
-- of many sales are computed at a time. Those of recent years alone come last, and are a quarter the size.
-- @key is_together, type_number, span, phase
-- @stored temporarily
-- @let sales_in_a_batch = 4000000
SELECT
    *,
    from_month * 1000 + (
        row_number() OVER (PARTITION BY from_month ORDER BY is_together, type_number, span, phase)
        * n_sales // (if(from_month > 0, 4, 1) * {sales_in_a_batch})
    ) AS batch
FROM groupings
