-- What a set of dates and statuses shows of the export that they came from. docs/coverage.md has the rules.
-- `days` is a sorted list of dates.
-- @let few_dates = 200
-- @let dates_per_stray = 20
-- @let max_late_strays = 19
-- @let stray_slowness = 10
-- @let min_shortfall = 4
-- @let min_stray_days = 7
-- @let few_rows = 10
-- @let rows_per_odd_one = 20
-- @let min_unsold_share = 0.02
-- @let min_open_days = 3

CREATE OR REPLACE TEMP MACRO eighths(days) AS list_select(days, [1 + k * (len(days) - 1) // 8 FOR k IN range(9)]);

-- Dates a day. It is that of the median eighth of them, so that a gap or a stray cannot lower it.
CREATE OR REPLACE TEMP MACRO pace_of(days, unit_days) AS
    len(days) / 8 / greatest(
        [list_median([ends[k + 1] - ends[k] FOR k IN range(1, 9)]) FOR ends IN [eighths(days)]][1], unit_days
    );

-- The most dates at one end that can be strays. Among a handful of dates, none is.
CREATE OR REPLACE TEMP MACRO max_strays(days) AS CASE
    WHEN len(days) < {few_dates}
        THEN least(greatest(len(days) // {dates_per_stray}, 2), len(days) // 10, list_unique(days) // 5)
    ELSE len(days) // {dates_per_stray}
END;

-- The one detector of stray dates. `outermost` has the dates of one end, from the outside in, and `inward` is 1
-- at the start and -1 at the end. They are strays if they come `slowness` times more slowly than the pace. The
-- cut is at the largest shortfall: the dates expected beyond it, less that multiple of those found.
CREATE OR REPLACE TEMP MACRO end_without_strays(outermost, inward, pace, slowness) AS [
    {
        n_beyond: cut.n_beyond,
        day: if(
            pace * abs(cut.day - outermost[1]) - slowness * cut.n_beyond > {min_shortfall}
                AND abs(cut.day - outermost[1]) >= {min_stray_days},
            cut.day, outermost[1]
        )
    }
    FOR cut IN [list_max([
        {shortfall: pace * inward * (day - DATE '2000-01-01') - slowness * i, day: day, n_beyond: i - 1}
        FOR day, i IN outermost
    ])]
][1];

CREATE OR REPLACE TEMP MACRO first_without_strays(days, pace) AS
    end_without_strays(days[:1 + max_strays(days)], 1, pace, {stray_slowness});

-- Only a few late dates can be strays, since more would be a new export.
CREATE OR REPLACE TEMP MACRO last_without_strays(days, pace) AS end_without_strays(
    list_reverse(days[len(days) - least(max_strays(days), {max_late_strays}):]), -1, pace, {stray_slowness}
);

-- A date that gives only its month, quarter or year stands for all of it.
CREATE OR REPLACE TEMP MACRO last_day_of(day, unit) AS
    CASE WHEN unit <> 'day' THEN (date_trunc(unit, day) + ('1 ' || unit)::INTERVAL)::DATE - 1 ELSE day END;

-- Whether so many of an export's rows are more than a few odd ones.
CREATE OR REPLACE TEMP MACRO are_more_than_odd(n, n_rows) AS
    n > 0 AND n >= least({few_rows}, n_rows // {rows_per_odd_one});

-- Whether an export has the listings that did not sell. Some MLSs keep those for a few years only, so many of
-- them need only keep up with the sales while they last.
CREATE OR REPLACE TEMP MACRO shows_unsold(n_unsold, n_rows, unsold_pace, sales_pace) AS coalesce(
    are_more_than_odd(n_unsold, n_rows) AND (
        n_unsold >= {min_unsold_share} * n_rows
        OR (n_unsold >= 3 * {few_rows} AND unsold_pace >= {min_unsold_share} * sales_pace)
    ),
    false
);

-- Whether it has the active listings, or the pending ones. Even the tightest market has some days' worth of
-- its sales, however long the history behind them.
CREATE OR REPLACE TEMP MACRO shows_open(n_open, n_rows, sales_pace, has_unsold) AS
    n_open >= greatest({min_open_days} * sales_pace, 1) AND (has_unsold OR are_more_than_odd(n_open, n_rows));
