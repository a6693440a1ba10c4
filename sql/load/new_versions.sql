-- One row for each staged row that tells the warehouse something new. A file that is read again
-- voids the load `replaces`, and keeps the place in time of its first load, `first_read`.
-- @let few_rows = 10
WITH incoming AS NOT MATERIALIZED (
    SELECT *, {market} AS scope, {home} AS home, hash({content}) AS content
    FROM scratch.accepted
),

loads AS (
    SELECT
        load_id, newest_date, source,
        (mapping ->> 'listing_id') = 'ListingKey' AS has_keys,
        list_has_all(json_keys(mapping), $fields) AS has_these_columns,
        min(load_id) OVER (PARTITION BY kind, file_hash, options ->> 'sheet') AS first_read
    FROM quality.loads
    WHERE status = 'loaded'
    QUALIFY load_id NOT IN (SELECT replaces FROM quality.loads WHERE replaces IS NOT NULL)
        AND load_id IS DISTINCT FROM $replaces
),

-- Found by their identity alone, so that a small file reads no other column of a long history.
versions AS MATERIALIZED (
    FROM core.{kind}
    WHERE rowid IN (
        SELECT rowid FROM core.{kind} WHERE identity IN (SELECT identity FROM scratch.accepted)
    )
),

history AS (
    SELECT versions.*, {market} AS scope, {home} AS home, hash({content}) AS content, newest_date, first_read, source,
        has_keys, has_these_columns, count(*) OVER (PARTITION BY record_key) = 1 AS is_only_version
    FROM versions
    JOIN loads USING (load_id)
),

current_version AS (
    SELECT * FROM history
    WHERE NOT is_superseded
    QUALIFY load_id = max(load_id) OVER (PARTITION BY record_key)
),

-- The kind's file in match/ says whether a row has only moved to another market (is_same_record),
-- and whether it is kept as history without replacing the current one (is_older_version).
candidates AS (
    SELECT
        incoming.row_number,
        current_version.record_key,
        -- A blank is a change if the current version's file lacked the column, and so kept an older value.
        incoming.content = current_version.content AND (has_these_columns OR is_only_version)
            AS is_unchanged,
        incoming.scope IS NOT DISTINCT FROM current_version.scope AS is_same_market,
        CASE WHEN NOT is_same_market AND coalesce(incoming.home.zip = current_version.home.zip, true)
            THEN is_same_name(incoming.scope, current_version.scope) END AS is_respelled,
        is_other_state(incoming.home, current_version.home) AS is_elsewhere,
        current_version.source = $feed AS is_same_feed,
        has_keys,
        current_version.first_read > $first_read AS is_earlier_file,
{match}
    FROM incoming
    JOIN current_version ON incoming.identity = current_version.identity
),

-- Two markets may use the same numbers, so a match across markets needs more evidence, unless
-- both rows come from one feed, whose keys are unique. So may namesakes in two states, and only a few
-- listings of a file can have had their state corrected. A deed's may be its owner's, and change with each sale.
best_matches AS MATERIALIZED (
    SELECT
        row_number, record_key, is_unchanged, is_older_version OR is_earlier_file AS is_older, is_same_record,
        is_elsewhere AND (is_same_market OR is_respelled) AND (is_same_feed AND has_keys) IS NOT TRUE AS changes_state
    FROM candidates
    WHERE is_same_record
        OR if(is_elsewhere, is_same_feed AND has_keys, is_same_market OR is_respelled OR is_same_feed)
    QUALIFY row_number() OVER (PARTITION BY row_number ORDER BY is_elsewhere, NOT is_same_market, record_key) = 1
),

repeated_rows AS (
    SELECT row_number, incoming.identity, incoming.scope, home
    FROM incoming
    SEMI JOIN (SELECT identity, scope FROM incoming GROUP BY ALL HAVING count(*) > 1) AS repeated
        ON repeated.identity = incoming.identity AND repeated.scope IS NOT DISTINCT FROM incoming.scope
),

repeats AS MATERIALIZED (
    SELECT row_number, scope, min(row_number) OVER (PARTITION BY identity, scope, other_state) AS first_row
    FROM (
        SELECT *, if(is_other_state(home, first_home), home.state, NULL) AS other_state
        FROM (
            SELECT *, first(home) OVER (PARTITION BY identity, scope ORDER BY home.state IS NULL, row_number) AS first_home
            FROM repeated_rows
        )
    )
),

-- A record that was loaded without its state can be continued by only one of two namesakes.
outbid AS (
    SELECT row_number
    FROM best_matches
    JOIN repeats USING (row_number)
    QUALIFY first_row <> first(first_row) OVER (
        PARTITION BY record_key, scope ORDER BY changes_state, NOT is_same_record, row_number DESC
    )
),

matches AS (
    FROM best_matches
    ANTI JOIN outbid USING (row_number)
    WHERE NOT changes_state OR '{kind}' = 'deeds' OR (SELECT count_if(changes_state) FROM best_matches) <= {few_rows}
),

keyed AS MATERIALIZED (
    SELECT
        row_number,
        content,
        -- It orders the versions of a record within one file, before their position does.
        {recency} AS recency,
        coalesce(record_key, ($load_id::BIGINT << 32) + coalesce(first_row, row_number)) AS record_key,
        coalesce(is_unchanged, false) AS is_unchanged,
        coalesce(is_older, false) AS is_older
    FROM incoming
    LEFT JOIN matches USING (row_number)
    LEFT JOIN repeats USING (row_number)
),

-- Only the few records that have several rows in the file need sorting.
repeated_records AS MATERIALIZED (
    SELECT record_key FROM keyed GROUP BY record_key HAVING count(*) > 1
),

distinct_versions AS (
    SELECT
        record_key,
        content,
        max(row_number) AS row_number,
        any_value(recency) AS recency,
        bool_or(is_unchanged) AS is_unchanged,
        bool_or(is_older) AS is_older
    FROM keyed
    SEMI JOIN repeated_records USING (record_key)
    GROUP BY record_key, content
),

ranked AS (
    SELECT
        row_number, record_key, content, is_unchanged,
        is_older OR row_number() OVER (
            PARTITION BY record_key ORDER BY recency DESC, row_number DESC
        ) > 1 AS is_superseded
    FROM distinct_versions
    UNION ALL
    SELECT row_number, record_key, content, is_unchanged, is_older
    FROM keyed
    ANTI JOIN repeated_records USING (record_key)
)

SELECT row_number, record_key, is_superseded
FROM ranked
ANTI JOIN history
    ON history.record_key = ranked.record_key
    AND history.content = ranked.content
    AND ranked.is_superseded
WHERE NOT is_unchanged
