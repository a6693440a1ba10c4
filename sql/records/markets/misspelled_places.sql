-- One row for each rare name of a county or city that is a slip for a common one.
-- @key basis, key
-- @stored temporarily
-- @let rows_per_slip = 10
-- @let few_rows = 10
-- @let long_name = 7
-- @let longest_name = 40
WITH places AS MATERIALIZED (
    FROM named_places
    WHERE basis <> 'other' AND NOT is_blank AND length(key) <= {longest_name} AND NOT regexp_matches(key, '\d')
),

names AS MATERIALIZED (
    SELECT
        basis, key, sum(n) AS n, bool_or(is_named) AS is_named, list_distinct(list(stated_state)) AS states,
        count(postal_code) > 0 AS has_zips, count(town) > 0 AS has_towns
    FROM places
    GROUP BY basis, key
),

-- Two names are alike if they are the same once each has lost a letter, or none.
shortened AS MATERIALIZED (
    SELECT *, unnest([key[:i - 1] || key[i + 1:] FOR i IN range(1, length(key) + 2)]) AS stub FROM names
),

alike AS MATERIALIZED (
    SELECT DISTINCT
        basis, rare.key, common.key AS right_key, common.n AS n_right, common.has_zips, common.has_towns,
        list_sort(split(rare.key, '')) = list_sort(split(common.key, '')) AS has_same_letters
    FROM shortened AS rare
    JOIN shortened AS common USING (basis, stub)
    WHERE rare.n * {rows_per_slip} <= common.n AND NOT rare.is_named
        AND (rare.key[1] = common.key[1] OR has_same_letters)
        AND (rare.states = [] OR common.states = [] OR list_has_any(rare.states, common.states))
),

compared AS (
    SELECT
        alike.basis, alike.key, right_key, n_right, has_same_letters, sum(n) AS n_rows,
        sum(n) FILTER ((has_zips AND places.postal_code IS NOT NULL) OR (has_towns AND places.town IS NOT NULL))
            AS n_comparable,
        coalesce(sum(n) FILTER (zips.key IS NOT NULL OR towns.key IS NOT NULL), 0) AS n_agreeing
    FROM alike
    JOIN places USING (basis, key)
    LEFT JOIN (SELECT DISTINCT basis, key, postal_code FROM places) AS zips
        ON zips.basis = alike.basis AND zips.key = right_key AND zips.postal_code = places.postal_code
    LEFT JOIN (SELECT DISTINCT basis, key, town FROM places) AS towns
        ON towns.basis = alike.basis AND towns.key = right_key AND towns.town = places.town
    GROUP BY ALL
)

SELECT basis, key, arg_max(right_key, (n_agreeing, n_right, right_key)) AS right_key
FROM compared
WHERE coalesce(
    n_agreeing > n_comparable / 2,
    -- With no ZIP or city to tell, a short name may be a neighbour's: Walker and Waller.
    n_rows <= {few_rows} AND damerau_levenshtein(key, right_key) = 1
        AND (has_same_letters OR length(right_key) >= {long_name})
)
GROUP BY basis, key
