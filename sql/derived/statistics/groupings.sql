-- One row for each way to group the records: by market or all together, by a type of segment, and by
-- periods of `span` months that end in the calendar month `phase` (0 is January), from `from_month` on.
-- A sale is in twelve trailing years, so a large warehouse has fewer of them: beside calendar years,
-- those of the last two years, and for segments only those in phase with a market's newest whole month.
-- @key is_together, type_number, span, phase
-- @stored temporarily
-- @let many_sales = 200000
-- @let recent_months = 24
WITH size AS (
    SELECT count(sold_in) AS n_sales, n_sales > {many_sales} AS is_large FROM segmented_activity
),

ends AS (
    SELECT max(month) AS month FROM covered_months WHERE is_whole GROUP BY market
),

lengths (span, phase) AS (
    SELECT 1, 0 UNION ALL SELECT 3, 2 UNION ALL SELECT 12, range::INT FROM range(12)
)

SELECT
    is_together, type_number, span, phase, n_sales,
    if(is_large AND span = 12 AND phase <> 11, (SELECT coalesce(max(month) - {recent_months}, 0) FROM ends), 0)
        AS from_month
FROM (VALUES (false), (true)) AS scopes (is_together),
    (SELECT DISTINCT type_number FROM segment_names), lengths, size
-- Where the data name a market `all`, its rows take the place of the total.
WHERE NOT (is_together AND 'all' IN (SELECT market FROM covered_spans))
    AND (NOT is_large OR span < 12 OR type_number = 1 OR phase = 11
        OR phase IN (SELECT month % 12 FROM ends WHERE month >= from_month))
