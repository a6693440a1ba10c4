-- One row for each pool of markets: which statuses it holds, where its dates begin and end once strays are set
-- aside, and the holes between its sales. `pace` is in sales a day. docs/coverage.md has the rules.
-- @key pool
-- @stored yes
-- @let many_open = 10
-- @let enough_dates = 30
-- @let few_days_of_month = 4
-- @let latest_removals = 400
-- @let dates_per_burst_stray = 3
-- @let burst_stray_slowness = 5
-- @let min_hole_days = 21
-- @let sales_missed_in_hole = 28
-- @let withdrawals_missed = 14
-- @let slow_quantile = 0.95
-- @let recent_days = 60
-- @let nearly_all = 0.9
WITH records AS (
    SELECT
        kind, market, status, date_precision, sale_date, listed_on, left_on, in_stock_from, has_start, has_end,
        status NOT IN ('closed', 'pending', 'active') AND NOT is_lapsed AS is_withdrawn
    FROM dated_records
),

pools AS MATERIALIZED (
    SELECT
        pool, count(*) AS n_rows, count(*) FILTER (status = 'closed') AS n_closed,
        count(*) FILTER (status = 'active') AS n_active,
        count(*) FILTER (status = 'pending') AS n_pending, count(*) FILTER (is_withdrawn) AS n_unsold,
        max(in_stock_from) FILTER (status = 'active') AS newest_active,
        -- Whether the listings say when they were on the market, those that still are and those that were.
        coalesce(least(
            avg(has_start::INT) FILTER (status = 'active'), avg(has_start::INT) FILTER (status <> 'active')
        ) >= {nearly_all}, true) AS has_starts,
        has_starts AND coalesce(avg(has_end::INT) >= {nearly_all}, true) AS is_dated,
        CASE
            WHEN avg((date_precision = 'year')::INT) > 0.5 THEN 'year'
            WHEN avg((date_precision IN ('year', 'quarter'))::INT) > 0.5 THEN 'quarter'
            WHEN avg((date_precision <> 'day')::INT) > 0.5 THEN 'month'
            -- Some exports write each month as its first, middle or last day.
            WHEN bit_count(bit_or(1::BIGINT << day(sale_date))) <= {few_days_of_month}
                AND count(sale_date) >= {enough_dates} AND max(sale_date) - min(sale_date) >= 28 THEN 'month'
            ELSE 'day'
        END AS date_precision,
        -- The days from listing to closing, at the middle of each tenth of the sales.
        quantile_disc(sale_date - listed_on, [0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95])
            AS lags,
        quantile_disc(left_on - listed_on, {slow_quantile}) AS slow_days,
        [
            list(sale_date) FILTER (sale_date IS NOT NULL),
            list(listed_on) FILTER (listed_on IS NOT NULL),
            list(listed_on) FILTER (listed_on IS NOT NULL AND status <> 'closed'),
            list(left_on) FILTER (left_on IS NOT NULL AND is_withdrawn),
            max(left_on, {latest_removals})
        ] AS dates
    FROM records
    JOIN coverage_pools USING (kind, market)
    GROUP BY pool
),

-- One row for each pool and kind of event, with its dates in order.
series AS (
    SELECT
        pool, unnest(['sold', 'listed', 'listed unsold', 'withdrawn', 'left lately']) AS event,
        list_sort(unnest(dates)) AS days, len(unnest(dates)) AS n,
        CASE date_precision WHEN 'year' THEN 365 WHEN 'quarter' THEN 91 WHEN 'month' THEN 30 ELSE 1 END
            AS unit_days
    FROM pools
),

with_pace AS MATERIALIZED (
    SELECT
        *, pace_of(days, unit_days) AS pace,
        -- The middle half of the list dates lie within a month, as in an export cut off at its newest rows.
        event ^@ 'listed' AND unit_days = 1 AND eighths(days)[7] - eighths(days)[3] < 31 AS is_burst
    FROM series
),

trimmed AS (
    SELECT
        pool, event, n, pace, days[3 + n // 200] AS early,
        -- Before a burst the test is looser, as it has a thicker trickle of old listings that were entered late.
        if(
            is_burst,
            end_without_strays(days[:1 + n // {dates_per_burst_stray}], 1, pace, {burst_stray_slowness}),
            first_without_strays(days, pace)
        ) AS opening,
        last_without_strays(days, pace) AS closing,
        -- A gap must be long beside the sales around it too, since old years may be thin throughout.
        CASE WHEN event = 'sold' AND n >= {enough_dates} AND unit_days = 1 THEN [
            {first_day: days[i] + 1, last_day: days[i + 1] - 1}
            FOR i IN list_where(range(1, n), [
                pair[2] - pair[1] > greatest({min_hole_days}, {sales_missed_in_hole} / pace)
                FOR pair IN list_zip(days[:-2], days[2:])
            ])
            IF days[i + 1] - days[i] > least(
                days[i] - days[greatest(i - {sales_missed_in_hole}, 1)],
                days[least(i + 1 + {sales_missed_in_hole}, n)] - days[i + 1]
            )
        ] END AS gaps
    FROM with_pace
),

edges AS (
    SELECT
        pool,
        any_value(trimmed) FILTER (event = 'sold') AS sold,
        any_value(trimmed) FILTER (event = 'listed') AS listed,
        any_value(trimmed) FILTER (event = 'withdrawn') AS withdrawn,
        any_value(opening.day) FILTER (event = 'listed unsold') AS first_unsold,
        -- The inventory needs the trickle of old listings too, so only the very oldest are set aside.
        any_value(least(opening.day, early)) FILTER (event = 'listed unsold') AS oldest_unsold,
        max(closing.day) AS last_event
    FROM trimmed
    GROUP BY pool
)

SELECT
    pool, date_precision, lags, slow_days, has_starts, is_dated, n_closed > 0 AS has_closed, sold.pace AS pace, first_unsold, oldest_unsold,
    'unsold' IN declared_statuses
        OR (NOT are_statuses_declared AND shows_unsold(n_unsold, n_rows, withdrawn.pace, sold.pace)) AS has_unsold,
    coalesce(sold.closing.day - newest_active, {recent_days}) AS days_without_active,
    -- Whatever is declared, a busy market whose active listings are all old, or absent, lacks today's.
    CASE
        WHEN days_without_active >= {recent_days} AND sold.pace * days_without_active >= {sales_missed_in_hole}
            THEN false
        ELSE 'active' IN declared_statuses
            OR (NOT are_statuses_declared AND shows_open(n_active, n_rows, sold.pace, has_unsold))
    END AS has_active,
    'pending' IN declared_statuses
        OR (NOT are_statuses_declared AND shows_open(n_pending, n_rows, sold.pace, has_unsold OR has_active))
        AS has_pending,
    n_active + n_pending >= {many_open} AS has_many_open,
    listed.opening.day AS first_listing, listed.opening.n_beyond AS n_listed_before,
    listed.closing.day AS last_listing, listed.closing.n_beyond AS n_listed_after,
    date_trunc(date_precision, sold.opening.day)::DATE AS first_sale,
    last_day_of(sold.closing.day, date_precision) AS last_sale,
    greatest(last_event, last_sale) AS last_event,
    [gap FOR gap IN sold.gaps IF gap.first_day > sold.opening.day AND gap.last_day < sold.closing.day] AS holes,
    -- Sales may reach further than withdrawals at either end, if many withdrawals would be usual in between.
    withdrawn.n >= {enough_dates} AND NOT all_declare_unsold AS may_lack_withdrawals,
    CASE WHEN may_lack_withdrawals
        AND withdrawn.pace * (withdrawn.opening.day - sold.opening.day) >= {withdrawals_missed}
        THEN withdrawn.opening.day END AS withdrawals_from,
    CASE WHEN may_lack_withdrawals
        AND withdrawn.pace * (sold.closing.day - withdrawn.closing.day - {recent_days}) >= {withdrawals_missed}
        THEN withdrawn.closing.day END AS withdrawals_to
FROM pools
JOIN edges USING (pool)
JOIN pool_exports USING (pool)
