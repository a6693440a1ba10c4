-- One row for each record whose newest version came in a file without some column, filled in from
-- the latest version that had it.
-- @key record_key
-- @stored yes
WITH narrow AS MATERIALIZED (
    SELECT * FROM newest_{kind} JOIN gaps_in_{kind} USING (load_id) WHERE is_narrow
),

other_versions AS (
    SELECT
        other.*, gaps.lacks,
        gaps.market_rank < narrow.market_rank AS has_better_market,
        (NOT other.is_superseded, other.load_id, other.row_number) AS recency,
        {own_status} AS own_status, {other_status} AS other_status, narrow.lacks AS newest_lacks
    FROM {versions} AS other
    JOIN gaps_in_{kind} AS gaps USING (load_id)
    JOIN narrow ON narrow.record_key = other.record_key AND narrow.load_id <> other.load_id
),

-- `stage` is the status that the record ends up with. A file without a status column cannot move it backwards.
with_status AS (
    SELECT
        *,
        arg_max(other_status, recency) FILTER (
            NOT list_contains(lacks, 'status')
            OR (other_status = 'closed' AND list_has_all(newest_lacks, ['close_price', 'close_date']))
        ) OVER (PARTITION BY record_key) AS last_stated_status,
        CASE
            WHEN list_contains(newest_lacks, 'status') AND progress(last_stated_status) >= progress(own_status)
                THEN coalesce(last_stated_status, own_status)
            ELSE own_status
        END AS stage
    FROM other_versions
),

known AS (
    SELECT record_key, {known} FROM with_status GROUP BY record_key
)

SELECT narrow.* EXCLUDE (lacks, is_narrow, market_rank) REPLACE ({filled})
FROM narrow
JOIN known USING (record_key)
