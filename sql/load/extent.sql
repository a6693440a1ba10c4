-- One row: how far a staged file reaches by its own dates, and which statuses it holds. `happened` is a row's
-- newest date that has come and is no plan, and `sold_on` its day of sale.
-- @let recent_days = 200
WITH rows AS MATERIALIZED (
    SELECT {status} AS status, {sold_on} AS sale_date, {happened} AS happened, date_precision
    FROM staged
    WHERE rule IS NULL AND flag IS DISTINCT FROM 'stray_date'
),

-- The pace is that of the newest days, each counted once, so that slow sales which trail off are no strays.
series AS (
    SELECT
        (SELECT list_sort(max(happened, {recent_days})) FROM rows) AS newest,
        (SELECT list_sort(max(happened, {recent_days})) FROM (SELECT DISTINCT happened FROM rows)) AS days,
        (SELECT list_sort(list(sale_date)) FROM rows WHERE status = 'closed' AND sale_date <= $latest) AS sold
),

paced AS MATERIALIZED (
    SELECT *, pace_of(days, 1) AS daily_pace, pace_of(sold, 1) AS pace FROM series
),

dates AS (
    SELECT
        pace, last_without_strays(newest, daily_pace).day AS newest_date,
        first_without_strays(sold, pace).day AS first_sale, last_without_strays(sold, pace).day AS last_sale
    FROM paced
),

counts AS (
    SELECT
        count(*) AS n_rows, count(*) FILTER (status = 'closed') AS n_closed,
        count(*) FILTER (status = 'pending') AS n_pending,
        count(*) FILTER (status IN ('active', 'unknown')) AS n_active,
        count(*) FILTER (status IN ('withdrawn', 'expired', 'canceled')) AS n_unsold
    FROM rows
)

SELECT
    newest_date, first_sale, last_day_of(last_sale, (SELECT mode(date_precision) FROM rows)) AS last_sale,
    (SELECT count(*) FROM rows WHERE happened > newest_date) AS n_later,
    (SELECT max(happened) FROM rows) AS latest_date, n_closed > 0 AS closed,
    shows_unsold(n_unsold, n_rows, NULL, pace) AS unsold,
    shows_open(n_active, n_rows, pace, unsold) AS active,
    shows_open(n_pending, n_rows, pace, unsold OR active) AS pending
FROM dates, counts
