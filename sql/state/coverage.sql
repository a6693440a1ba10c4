-- One row for each market and kind: what its data are taken to cover, and on whose word.
-- @key market, kind
-- @stored yes
WITH empty_months AS (
    SELECT kind, market, month, month - row_number() OVER (PARTITION BY market ORDER BY month) AS run
    FROM covered_months
    JOIN (SELECT kind, market FROM covered_spans) USING (market)
    WHERE is_hole AND NOT has_sales
),

empty_runs AS (
    SELECT kind, market, list({first_day: first_day, last_day: last_day}) AS runs
    FROM (
        SELECT kind, market, month_start(min(month)) AS first_day, last_day(month_start(max(month))) AS last_day
        FROM empty_months
        GROUP BY kind, market, run
    )
    GROUP BY ALL
),

spans AS (
    SELECT
        *, greatest(sales_from, unbiased_from) AS whole_from, least(sales_to, unbiased_to) AS whole_to,
        -- Where a whole month is taken to be there, its edge is given rather than that of its sales.
        CASE WHEN whole_from <= whole_to AND NOT omits_sales THEN
            if(whole_from <= date_trunc('month', first_sale), date_trunc('month', first_sale)::DATE,
                if(opening.day IS NULL, greatest(first_sale, whole_from), whole_from))
        END AS first_day,
        CASE WHEN first_day IS NOT NULL THEN
            least(as_of, if(whole_to >= last_day(last_sale), last_day(last_sale), least(last_sale, whole_to)))
        END AS last_day,
        CASE
            WHEN has_last_sales_only THEN 'last_sale'
            WHEN coalesce(listed_from, listed_to, unbiased_to) IS NOT NULL THEN 'list_date'
            ELSE 'close_date'
        END AS chosen_by,
        list_filter([
            if(has_closed AND NOT (omits_sales AND sales_from IS NOT NULL), 'closed', NULL), if(has_pending, 'pending', NULL),
            if(has_active, 'active', NULL), if(has_unsold, 'unsold', NULL)
        ], lambda status: status IS NOT NULL) AS statuses,
        -- A run of empty months is named only if it is not part of a hole.
        list_sort(holes || [
            run FOR run IN coalesce(runs, [])
            IF len([1 FOR hole IN holes IF run.first_day BETWEEN hole.first_day AND hole.last_day]) = 0
        ]) AS all_holes
    FROM spans_by_kind
    LEFT JOIN empty_runs USING (kind, market)
)

SELECT
    market, kind, as_of, as_of_basis,
    first_day, if(opening.day IS NULL, 'inferred', 'declared') AS first_day_basis,
    last_day, if(closing.day IS NULL, 'inferred', 'declared') AS last_day_basis,
    chosen_by, if(coalesce(opening.chosen_by, closing.chosen_by) IS NULL, 'inferred', 'declared') AS chosen_by_basis,
    array_to_string(statuses, ', ') AS statuses,
    if(are_statuses_declared, 'declared', 'inferred') AS statuses_basis,
    nullif(array_to_string([hole.first_day || ' to ' || hole.last_day FOR hole IN all_holes], '; '), '') AS gaps,
    concat_ws(
        ' ',
        format('The {} are as of {}, {}.', kind, as_of::VARCHAR, CASE as_of_basis
            WHEN 'declared' THEN 'as declared'
            WHEN 'newest_date' THEN 'their newest date'
            ELSE 'by what was loaded with them, as they have no dates'
        END),
        CASE
            WHEN first_day IS NULL THEN 'They hold no stretch of sales in full.'
            ELSE format(
                'They {} every sale from {} to {}{}.',
                if(first_day_basis = 'declared' AND last_day_basis = 'declared', 'hold', 'are taken to hold'),
                first_day::VARCHAR, last_day::VARCHAR, coalesce(', but for ' || gaps, '')
            ).replace('every sale', if(has_last_sales_only, 'the last sale of each parcel', 'every sale'))
        END,
        CASE WHEN kind = 'listings' THEN coalesce(
            'They include ' || regexp_replace(nullif(array_to_string(
                [status FOR status IN statuses IF status <> 'closed'], ', '
            ), ''), ', (\w+)$', ' and \1') || ' listings.',
            'They are closed sales only, so every figure is among homes that sold.'
        ) END,
        CASE WHEN chosen_by = 'list_date' THEN
            if(chosen_by_basis = 'declared', 'They were', 'They seem to have been')
            || ' chosen by list date, which leaves out slow sales at the start or quick ones at the end.'
        END,
        CASE WHEN month_number(unrecorded_from) < month_number(last_sale) AND chosen_by <> 'list_date' THEN
            'Later months have far fewer sales than usual, and seem to be still being recorded.'
        END,
        CASE WHEN has_last_sales_only THEN
            'Earlier years lack the homes that have sold again, so no change in the number of sales is given.'
        END
    ) AS summary
FROM spans
ORDER BY market, kind
