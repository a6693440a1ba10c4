-- One row for each agent on the roster: the license's first year and last whole one, where known.
-- @key agent_id
-- @stored no
SELECT
    agent_id, license_year,
    year(license_start_date) AS licensed_from,
    CASE
        -- A license that ends before October does not count for that year.
        WHEN license_end_date IS NOT NULL THEN year(license_end_date - INTERVAL 9 MONTH)
        -- A blank means "still licensed" only on a roster that gives others' end dates.
        WHEN license_start_date IS NOT NULL AND count(license_end_date) OVER () > 0 THEN 9999
    END AS licensed_to,
    gender, firm
FROM current_agents
