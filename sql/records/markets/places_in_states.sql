-- One row for each of named_places, under its right key and with the state that it lies in. `home_state` is
-- null where nothing tells it. A state `is_major` if it has more than a few of the name's records.
-- @key kind, market, state, postal_code, city
-- @stored temporarily
-- @let agreement = 0.8
-- @let large_share = 0.2
-- @let small_share = 0.02
-- @let many_rows = 20
-- @let many_states = 4
WITH places AS MATERIALIZED (
    SELECT
        named_places.* REPLACE (coalesce(right_key, key) AS key),
        right_key IS NOT NULL AS is_misspelled,
        state_of_zip(postal_code) AS postal_state
    FROM named_places
    LEFT JOIN misspelled_places USING (basis, key)
),

stated AS MATERIALIZED (
    FROM places WHERE stated_state IS NOT NULL AND basis <> 'other' AND NOT is_blank
),

-- ZIP codes are believed only of a name whose records with a state bear them out.
with_true_zips AS (
    SELECT basis, key, true AS has_true_zips
    FROM stated
    GROUP BY basis, key
    HAVING sum(n) FILTER (postal_state = stated_state) >= {agreement} * sum(n) FILTER (postal_state IS NOT NULL)
),

votes AS MATERIALIZED (
    SELECT basis, key, clue, stated_state AS voted_state
    FROM (SELECT *, unnest([postal_code, town]) AS clue FROM stated)
    GROUP BY basis, key, clue, stated_state
    QUALIFY sum(n) >= {agreement} * sum(sum(n)) OVER (PARTITION BY basis, key, clue)
),

told AS MATERIALIZED (
    SELECT
        places.*,
        coalesce(if(has_true_zips, postal_state, NULL), of_town.voted_state) AS implied_state,
        coalesce(
            own_state, of_zip.voted_state, if(postal_code IS NULL, of_town.voted_state, NULL), stated_state, implied_state
        ) AS told_state
    FROM places
    LEFT JOIN with_true_zips USING (basis, key)
    LEFT JOIN votes AS of_zip ON of_zip.basis = places.basis AND of_zip.key = places.key AND of_zip.clue = postal_code
    LEFT JOIN votes AS of_town ON of_town.basis = places.basis AND of_town.key = places.key AND of_town.clue = town
),

-- A few records are another state's only if their own ZIP codes say so too.
real_states AS MATERIALIZED (
    SELECT
        basis, key, told_state AS real_state, sum(n) AS n_rows,
        sum(n) / max(sum(n)) OVER (PARTITION BY basis, key) AS share,
        share = 1 OR (sum(n) > 1 AND share >= if(sum(n) >= {many_rows}, {small_share}, {large_share})) AS is_major
    FROM told
    WHERE told_state IS NOT NULL AND basis <> 'other' AND NOT is_blank
    GROUP BY basis, key, told_state
    QUALIFY is_major OR bool_or(told_state = own_state OR (told_state = stated_state AND told_state = postal_state))
),

-- If nearly all records are under names with one main state and many others, those are where the owners live.
scattered AS (
    SELECT basis, key, count(*) >= {many_states} AND max(n_rows) > sum(n_rows) / 2 AS is_scattered
    FROM real_states
    GROUP BY basis, key
    QUALIFY is_scattered
        AND sum(sum(n_rows)) OVER (PARTITION BY is_scattered) >= {agreement} * sum(sum(n_rows)) OVER ()
),

names AS (
    SELECT basis, key, list(real_state) AS states, list(real_state) FILTER (is_major) AS major_states
    FROM real_states
    LEFT JOIN scattered USING (basis, key)
    WHERE share = 1 OR is_scattered IS NULL
    GROUP BY basis, key
)

SELECT
    told.* EXCLUDE (postal_state, implied_state, told_state),
    CASE
        WHEN told_state = own_state OR list_contains(states, told_state) THEN told_state
        WHEN list_contains(major_states, implied_state) THEN implied_state
        WHEN len(major_states) = 1 THEN major_states[1]
    END AS home_state,
    list_contains(major_states, home_state) AS is_major
FROM told
LEFT JOIN names USING (basis, key)
