-- One row for each pool of markets: where its dates begin and end once strays are set aside, and the holes
-- between its sales. `pace` is in sales a day. docs/coverage.md has the rules.
-- @key pool
-- @stored yes
-- @let future_grace_days = 31
-- @let min_active_share = 0.002
-- @let min_withdrawn_share = 0.02
-- @let many_open = 10
-- @let enough_dates = 30
-- @let few_days_of_month = 4
-- @let latest_removals = 400
-- @let few_dates = 200
-- @let dates_per_stray = 20
-- @let dates_per_burst_stray = 3
-- @let max_late_strays = 19
-- @let stray_slowness = 10
-- @let burst_stray_slowness = 5
-- @let min_shortfall = 4
-- @let min_stray_days = 7
-- @let min_hole_days = 21
-- @let sales_missed_in_hole = 28
-- @let withdrawals_missed = 14
WITH records AS (
    SELECT
        market, status, date_precision, sale_date, listed_on, left_on,
        getvariable('loaded_on') + {future_grace_days}
            AS horizon,
        status NOT IN ('closed', 'pending', 'active') AND NOT is_lapsed AS is_withdrawn
    FROM market_activity
),

pools AS MATERIALIZED (
    SELECT
        pool,
        -- A handful of other statuses does not show that an export of sales has every listing.
        count_if(status = 'active') >= {min_active_share} * count(*) AS has_active,
        coalesce(count_if(is_withdrawn) >= {min_withdrawn_share} * count(*), false) AS has_unsold,
        count_if(status <> 'closed') >= {many_open} AS has_many_open,
        count_if(status = 'pending') > 0 AS has_pending,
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
        [
            list(sale_date) FILTER (sale_date <= horizon),
            list(listed_on) FILTER (listed_on <= horizon),
            list(listed_on) FILTER (listed_on <= horizon AND status <> 'closed'),
            list(left_on) FILTER (left_on <= horizon AND is_withdrawn),
            max(if(left_on <= horizon, left_on, NULL), {latest_removals})
        ] AS dates
    FROM records
    JOIN coverage_pools USING (market)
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

with_eighths AS (
    SELECT
        *, days[1] AS earliest, days[-1] AS latest,
        list_select(days, [1 + k * (n - 1) // 8 FOR k IN range(9)]) AS eighths
    FROM series
),

-- The pace is in events a day. The dates are split into eight equal groups, and the median group's length
-- gives the pace, so that a gap or a stray cannot lower it.
with_pace AS (
    SELECT
        *,
        n / 8 / greatest(list_median([eighths[k + 1] - eighths[k] FOR k IN range(1, 9)]), unit_days) AS pace,
        -- The most dates at one end that can be strays. Among a handful of dates, none is.
        if(
            n < {few_dates}, least(greatest(n // {dates_per_stray}, 2), n // 10, list_unique(days) // 5),
            n // {dates_per_stray}
        ) AS max_strays,
        -- The middle half of the list dates lie within a month, as in an export cut off at its newest rows.
        event ^@ 'listed' AND unit_days = 1 AND eighths[7] - eighths[3] < 31 AS is_burst
    FROM with_eighths
),

-- Dates at either end are strays if they come `stray_slowness` times more slowly than the pace. Each end is
-- cut at the day with the largest shortfall: the dates expected beyond it, less that multiple of those found.
-- Only a few late dates can be strays, since more would be a new export. Before a burst, the test is looser:
-- an export cut off at its newest rows has a thicker trickle of old listings that were entered late.
with_cuts AS (
    SELECT
        pool, event, n, pace, earliest, latest, days[3 + n // 200] AS early,
        list_max([
            {shortfall: pace * (day - earliest)
                - if(is_burst, {burst_stray_slowness}, {stray_slowness}) * (i - 1), day: day, n_beyond: i - 1}
            FOR day, i IN days[:1 + if(is_burst, n // {dates_per_burst_stray}, max_strays)]
        ]) AS start_cut,
        list_max([
            {shortfall: pace * (latest - day) - {stray_slowness} * (i - 1), day: day, n_beyond: i - 1}
            FOR day, i IN list_reverse(days[n - least(max_strays, {max_late_strays}):])
        ]) AS end_cut,
        CASE WHEN event = 'sold' AND n >= {enough_dates} AND unit_days = 1 THEN [
            {first_day: pair[1] + 1, last_day: pair[2] - 1}
            FOR pair IN list_zip(days[:-2], days[2:])
            IF pair[2] - pair[1] > greatest({min_hole_days}, {sales_missed_in_hole} / pace)
        ] END AS gaps
    FROM with_pace
),

-- A cut applies only if its shortfall is clear and it removes enough days.
trimmed AS (
    SELECT
        pool, event, n, pace, early, gaps, start_cut.n_beyond AS n_before, end_cut.n_beyond AS n_after,
        if(start_cut.shortfall > {min_shortfall} AND start_cut.day - earliest >= {min_stray_days},
            start_cut.day, earliest) AS first_day,
        if(end_cut.shortfall > {min_shortfall} AND latest - end_cut.day >= {min_stray_days},
            end_cut.day, latest) AS last_day
    FROM with_cuts
),

edges AS (
    SELECT
        pool,
        any_value(trimmed) FILTER (event = 'sold') AS sold,
        any_value(trimmed) FILTER (event = 'listed') AS listed,
        any_value(trimmed) FILTER (event = 'withdrawn') AS withdrawn,
        any_value(first_day) FILTER (event = 'listed unsold') AS first_unsold,
        -- The inventory needs the trickle of old listings too, so only the very oldest are set aside.
        any_value(least(first_day, early)) FILTER (event = 'listed unsold') AS oldest_unsold,
        max(last_day) AS last_event
    FROM trimmed
    GROUP BY pool
)

SELECT
    pools.* EXCLUDE (dates), sold.pace AS pace, first_unsold, oldest_unsold,
    listed.first_day AS first_listing, listed.n_before AS n_listed_before,
    listed.last_day AS last_listing, listed.n_after AS n_listed_after,
    -- A sale dated by its month or year alone stands for all of it.
    date_trunc(date_precision, sold.first_day)::DATE AS first_sale,
    (date_trunc(date_precision, sold.last_day) + ('1 ' || date_precision)::INTERVAL)::DATE - 1 AS last_sale,
    greatest(last_event, last_sale) AS last_seen,
    [gap FOR gap IN sold.gaps IF gap.first_day > sold.first_day AND gap.last_day < sold.last_day] AS holes,
    -- Sales may reach back further than withdrawals, if many withdrawals would be usual in between.
    CASE WHEN withdrawn.n >= {enough_dates}
        AND withdrawn.pace * (withdrawn.first_day - sold.first_day) >= {withdrawals_missed}
        THEN withdrawn.first_day END AS withdrawals_from
FROM pools
JOIN edges USING (pool)
