-- One row for each pool of markets whose last months seem to be still being recorded: from `unrecorded_from` on,
-- each has under half of the usual sales, and together they fall short by more than chance allows. The usual
-- sales are those of the months before, or of the same month a year earlier if that had fewer. Deeds come in
-- gradually, so where a week or more is that low, the month before is also partial if it is clearly short.
-- @key pool
-- @stored temporarily
-- @let max_months = 6
-- @let min_months_before = 3
-- @let low_share = 0.5
-- @let min_deviations = 3.5
-- @let short_share = 0.75
-- @let short_deviations = 2
-- @let min_days = 7
WITH starts AS (
    SELECT pool, month AS first_month, avg(n_sales) OVER before AS usual
    FROM last_months
    WINDOW before AS (PARTITION BY pool ORDER BY month ROWS BETWEEN 12 PRECEDING AND 1 PRECEDING)
    QUALIFY months_ago < {max_months} AND count(*) OVER before >= {min_months_before}
),

compared AS (
    SELECT pool, first_month, month, n_sales, n_days, least(usual, n_year_before) * least(n_days / 30, 1) AS expected
    FROM (SELECT *, lag(n_sales, 12) OVER (PARTITION BY pool ORDER BY month) AS n_year_before FROM last_months)
    JOIN starts USING (pool)
    WHERE month >= first_month - 1
),

low_runs AS (
    SELECT pool, first_month, sum(n_days) AS n_low_days
    FROM compared
    WHERE month >= first_month
    GROUP BY ALL
    HAVING bool_and(n_sales < {low_share} * expected)
        AND sum(expected - n_sales) > {min_deviations} * sqrt(sum(expected))
)

SELECT
    pool,
    month_start(min(if(
        n_low_days >= {min_days} AND pool IN (SELECT pool FROM coverage_pools WHERE kind = 'deeds')
            AND n_sales < least({short_share} * expected, expected - {short_deviations} * sqrt(expected)),
        month, first_month
    ))) AS unrecorded_from
FROM low_runs
JOIN compared USING (pool, first_month)
WHERE month = first_month - 1
GROUP BY pool
