-- One row for each pool of markets: where its dates begin, end and break off, without strays.
-- docs/coverage.md has the rules.
-- @key pool
-- @stored yes
WITH records AS (
    SELECT
        market, status, date_precision, sale_date, listed_on, left_on,
        greatest(getvariable('listings_loaded_on'), getvariable('deeds_loaded_on')) + 31 AS horizon,
        status NOT IN ('closed', 'pending', 'active') AND NOT is_lapsed AS is_withdrawn
    FROM market_activity
),

gathered AS MATERIALIZED (
    SELECT
        pool,
        -- A few stray statuses do not make a feed of sales a whole one.
        count_if(status = 'active') >= 0.002 * count(*) AS has_active,
        coalesce(count_if(is_withdrawn) >= 0.02 * count(*), false) AS has_unsold,
        count_if(status <> 'closed') >= 10 AS has_many_open,
        count_if(status = 'pending') > 0 AS has_pending,
        CASE
            WHEN avg((date_precision = 'year')::INT) > 0.5 THEN 'year'
            WHEN avg((date_precision IN ('year', 'quarter'))::INT) > 0.5 THEN 'quarter'
            WHEN avg((date_precision <> 'day')::INT) > 0.5 THEN 'month'
            -- Some exports write each month as its first, middle or last day.
            WHEN bit_count(bit_or(1::BIGINT << day(sale_date))) <= 4 AND count(sale_date) >= 30
                AND max(sale_date) - min(sale_date) >= 28 THEN 'month'
            ELSE 'day'
        END AS date_precision,
        -- The days from listing to closing.
        quantile_disc(sale_date - listed_on, [0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95])
            AS lags,
        [
            list(sale_date) FILTER (sale_date <= horizon),
            list(listed_on) FILTER (listed_on <= horizon),
            list(listed_on) FILTER (listed_on <= horizon AND status <> 'closed'),
            list(left_on) FILTER (left_on <= horizon AND is_withdrawn),
            max(if(left_on <= horizon, left_on, NULL), 400)
        ] AS dates
    FROM records
    JOIN coverage_pools USING (market)
    GROUP BY pool
),

series AS (
    SELECT
        pool, unnest(['sold', 'listed', 'listed unsold', 'withdrawn', 'left lately']) AS event,
        list_sort(unnest(dates)) AS days, len(unnest(dates)) AS n,
        CASE date_precision WHEN 'year' THEN 365 WHEN 'quarter' THEN 91 WHEN 'month' THEN 30 ELSE 1 END AS unit
    FROM gathered
),

divided AS (
    SELECT
        *, days[1] AS earliest, days[-1] AS latest,
        list_select(days, [1 + k * (n - 1) // 8 FOR k IN range(9)]) AS eighths
    FROM series
),

-- The pace is in events a day, over the median eighth of them, which no gap or stray can stretch.
paced AS (
    SELECT
        *,
        n / 8 / greatest(list_median([eighths[k + 1] - eighths[k] FOR k IN range(1, 9)]), unit) AS pace,
        -- Among a handful of dates, none is a stray.
        if(n < 200, least(greatest(n // 20, 2), n // 10, list_unique(days) // 5), n // 20) AS n_stray,
        event ^@ 'listed' AND unit = 1 AND eighths[7] - eighths[3] < 31 AS is_brief
    FROM divided
),

-- Dates at either end that come at under a tenth of the pace are strays. A new export is more than 19
-- of them. One that was cut off at its newest rows has a thicker trickle of homes that were entered late.
examined AS (
    SELECT
        pool, event, n, pace, earliest, latest, days[3 + n // 200] AS early,
        list_max([
            {absent: pace * (day - earliest) - if(is_brief, 5, 10) * (i - 1), day: day, n_beyond: i - 1}
            FOR day, i IN days[:1 + if(is_brief, n // 3, n_stray)]
        ]) AS head,
        list_max([
            {absent: pace * (latest - day) - 10 * (i - 1), day: day, n_beyond: i - 1}
            FOR day, i IN list_reverse(days[n - least(n_stray, 19):])
        ]) AS tail,
        CASE WHEN event = 'sold' AND n >= 30 AND unit = 1 THEN [
            {first_day: pair[1] + 1, last_day: pair[2] - 1}
            FOR pair IN list_zip(days[:-2], days[2:]) IF pair[2] - pair[1] > greatest(21, 28 / pace)
        ] END AS gaps
    FROM paced
),

trimmed AS (
    SELECT
        pool, event, n, pace, early, gaps, head.n_beyond AS n_before, tail.n_beyond AS n_after,
        if(head.absent > 4 AND head.day - earliest >= 7, head.day, earliest) AS first_day,
        if(tail.absent > 4 AND latest - tail.day >= 7, tail.day, latest) AS last_day
    FROM examined
),

edges AS (
    SELECT
        pool,
        any_value(trimmed) FILTER (event = 'sold') AS sold,
        any_value(trimmed) FILTER (event = 'listed') AS listed,
        any_value(trimmed) FILTER (event = 'withdrawn') AS withdrawn,
        any_value(first_day) FILTER (event = 'listed unsold') AS first_unsold,
        -- The stock of homes for sale needs the trickle of old listings too.
        any_value(least(first_day, early)) FILTER (event = 'listed unsold') AS oldest_unsold,
        max(last_day) AS last_event
    FROM trimmed
    GROUP BY pool
)

SELECT
    gathered.* EXCLUDE (dates), sold.pace AS pace, first_unsold, oldest_unsold,
    listed.first_day AS first_listing, listed.n_before AS n_listed_before,
    listed.last_day AS last_listing, listed.n_after AS n_listed_after,
    -- A sale dated by its month or year alone stands for all of it.
    date_trunc(date_precision, sold.first_day)::DATE AS first_sale,
    (date_trunc(date_precision, sold.last_day) + ('1 ' || date_precision)::INTERVAL)::DATE - 1 AS last_sale,
    greatest(last_event, last_sale) AS last_seen,
    [gap FOR gap IN sold.gaps IF gap.first_day > sold.first_day AND gap.last_day < sold.last_day] AS holes,
    -- A history of sales may reach back further than the withdrawals do.
    CASE WHEN withdrawn.n >= 30 AND withdrawn.pace * (withdrawn.first_day - sold.first_day) >= 14
        THEN withdrawn.first_day END AS withdrawals_from
FROM gathered
JOIN edges USING (pool)
