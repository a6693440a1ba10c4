-- One row for each of named_places, with the market that its records are put in, before markets.groups.
-- `bare_name` is that market without an added state, and `reason` is null unless they are moved.
-- @key kind, market, state, postal_code, city
-- @stored yes
-- @let agreement = 0.9
-- @let blanks_per_witness = 10
-- @let many_rows = 20
-- A county is overruled only if another has this many times its records, both in their ZIP and in all.
-- @let overwhelming = 200
WITH places AS MATERIALIZED (
    SELECT
        *,
        concat_ws(', ', spelling, needed_state) AS name,
        sum(n) OVER (PARTITION BY basis, spelling, needed_state) AS n_of_name,
        sum(n) OVER (PARTITION BY basis, spelling, needed_state, postal_code) AS n_in_zip
    FROM spelled_places
),

clues AS (
    SELECT
        basis, clue, name, spelling, is_blank OR is_stateless IS TRUE AS is_unplaced,
        sum(n) AS n, max(n_of_name) AS n_of_name, max(home_state) AS home_state
    FROM (SELECT *, unnest([postal_code, postal_code || ' ' || town, town]) AS clue FROM places)
    WHERE clue IS NOT NULL
    GROUP BY ALL
),

-- What the records that have a market say of each ZIP, ZIP with city, and city. `verdict` is null if they disagree.
votes AS MATERIALIZED (
    SELECT
        basis, clue,
        max(n) FILTER (NOT is_unplaced) AS n_votes,
        CASE WHEN n_votes >= {agreement} * sum(n) FILTER (NOT is_unplaced)
            AND n_votes * {blanks_per_witness} >= coalesce(sum(n) FILTER (is_unplaced), 0)
            THEN arg_max(struct_pack(name, spelling, n_of_name, home_state), n) FILTER (NOT is_unplaced)
        END AS verdict
    FROM clues
    GROUP BY basis, clue
    HAVING n_votes > 0
),

witnessed AS (
    SELECT
        places.*,
        coalesce(of_zip.verdict, of_both.verdict) AS by_zip,
        CASE WHEN of_zip.clue IS NULL AND coalesce(stated_state = of_town.verdict.home_state, true)
            THEN of_town.verdict END AS by_town,
        -- A city outside the county around it shares that county's ZIP codes and postal city.
        places.basis = 'county' AND NOT is_named AND NOT regexp_matches(market, '(?i)\bcity\b')
            AND of_zip.n_votes >= {overwhelming} * n_in_zip AND by_zip['n_of_name'] >= {overwhelming} * n_of_name
            AND of_town.verdict.name = by_zip['name'] AND NOT contains(place_key(by_zip['name']), key) AS is_outvoted
    FROM places
    LEFT JOIN votes AS of_zip ON of_zip.basis = places.basis AND of_zip.clue = postal_code
    LEFT JOIN votes AS of_both ON of_both.basis = places.basis AND of_both.clue = postal_code || ' ' || town
    LEFT JOIN votes AS of_town ON of_town.basis = places.basis AND of_town.clue = town
),

judged AS (
    SELECT
        *,
        CASE
            WHEN is_blank AND NOT is_named AND by_zip IS NOT NULL THEN 'blank_by_zip'
            WHEN is_blank AND NOT is_named AND by_town IS NOT NULL THEN 'blank_by_city'
            -- A county with most of its records elsewhere is a neighbour, and this ZIP code crosses the line.
            WHEN is_outvoted AND n_outvoted > n_of_name / 2 THEN 'outvoted'
            WHEN is_stateless AND NOT is_named AND n_of_name < {many_rows} THEN 'no_state'
            WHEN spelling <> market THEN if(is_misspelled, 'misspelled', 'other_form')
            WHEN needed_state IS NOT NULL THEN 'shared_name'
        END AS reason,
        CASE WHEN reason IN ('blank_by_zip', 'blank_by_city', 'outvoted') THEN coalesce(by_zip, by_town) END AS voted
    FROM (SELECT *, sum(n) FILTER (is_outvoted) OVER (PARTITION BY basis, name) AS n_outvoted FROM witnessed)
)

SELECT
    kind, market, state, postal_code, city, n, reason,
    if(reason = 'no_state', 'unknown', coalesce(voted.name, name)) AS placed_market,
    coalesce(voted.spelling, spelling) AS bare_name
FROM judged
