-- One row: the year in which a file's ages were counted, and whether they are mostly years of construction.
--
-- An MLS works out every age on the day of the export, and a county gives the age at the sale. Some MLSs did
-- it once, and since then at each listing. So an age holds in the later of `counted_in` and its row's own year.
-- @let min_witnesses = 5
-- @let max_share_built_later = 0.005
-- @let most_rows = 0.99
WITH aged AS MATERIALIZED (
    SELECT
        hash(market, coalesce(parcel_id, address)) AS home, coalesce(parcel_id, address) IS NOT NULL AS has_home,
        {year} AS year, age, year_built
    FROM staged
    WHERE rule IS NULL AND age <= {oldest}
),

span AS (
    SELECT
        min(year) AS first_year,
        coalesce(quantile_disc(year, {most_rows}), max({this_year})) AS last_year
    FROM aged
),

-- Homes that were sold in two years.
resales AS (
    SELECT earlier, later, aged_by, count(*) AS n
    FROM (
        SELECT min(year) AS earlier, max(year) AS later, arg_max(age, (year, age)) - arg_min(age, (year, age)) AS aged_by
        FROM aged
        WHERE has_home AND year IS NOT NULL
        GROUP BY home
    )
    WHERE earlier < later
    GROUP BY ALL
),

with_both AS (
    SELECT year, year_built + age AS counted, count(*) AS n FROM aged WHERE year_built IS NOT NULL GROUP BY ALL
),

scores AS (
    SELECT
        candidate,
        (SELECT coalesce(sum(n), 0) FROM with_both WHERE counted = greatest(candidate, year)) AS n_dated,
        (SELECT coalesce(sum(n), 0) FROM resales WHERE aged_by = greatest(candidate, later) - greatest(candidate, earlier))
            AS n_resold
    FROM (SELECT unnest(range(first_year, {this_year} + 1)) AS candidate FROM span)
),

best AS (
    SELECT max(n_dated + n_resold) AS score, arg_max(candidate, (n_dated + n_resold, -candidate)) AS candidate
    FROM scores
),

-- Ages that were counted at the end put no sale before its home was built.
impossible AS (
    SELECT avg((last_year - age > year + 1)::INT) AS share FROM aged, span
)

SELECT
    CASE
        WHEN score >= {min_witnesses} THEN candidate
        WHEN share > {max_share_built_later} THEN first_year
        ELSE last_year
    END AS counted_in,
    first_year, last_year,
    (SELECT avg((age > {oldest})::INT) > 0.5 FROM staged WHERE rule IS NULL) AS are_years
FROM span, best, impossible
