-- One row: how far a staged file reaches by its own dates, and which statuses it holds. `happened` lists a row's
-- dates that are no plans, and `sold_on` gives its day of sale.
-- @let recent_days = 200
WITH rows AS NOT MATERIALIZED (
    SELECT {status} AS status, {sold_on} AS sale_date, {happened} AS happened
    FROM staged
    WHERE rule IS NULL
),

-- Each day counts once and only the newest count, so that neither a heap of one stand-in date nor a busier
-- past decides. Slow sales that trail off are then no strays.
series AS (
    SELECT 'any' AS event, list_sort(max(day, {recent_days})) AS days
    FROM (SELECT DISTINCT unnest(happened) AS day FROM rows)
    WHERE day <= $latest
    UNION ALL
    SELECT 'sold', list_sort(list(sale_date)) FROM rows WHERE status = 'closed' AND sale_date <= $latest
),

paced AS MATERIALIZED (
    SELECT *, pace_of(days, 1) AS pace FROM series
),

ends AS (
    SELECT event, pace, first_without_strays(days, pace).day AS first_day, last_without_strays(days, pace).day AS last_day
    FROM paced
),

dates AS (
    SELECT
        max(last_day) FILTER (event = 'any') AS newest_date,
        max(first_day) FILTER (event = 'sold') AS first_sale,
        max(last_day) FILTER (event = 'sold') AS last_sale,
        max(pace) FILTER (event = 'sold') AS pace
    FROM ends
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
    newest_date, first_sale, last_sale, n_closed > 0 AS closed,
    shows_unsold(n_unsold, n_rows, NULL, pace) AS unsold,
    shows_open(n_active, n_rows, pace, unsold) AS active,
    shows_open(n_pending, n_rows, pace, unsold OR active) AS pending
FROM dates, counts
