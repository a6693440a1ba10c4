-- One row for each spelling of an agent's name that is to be replaced: by the id that a file gave beside the
-- name, or else by the spelling that was loaded first.
-- @key spelling
-- @stored yes
-- @let max_names_per_id = 2
WITH sides AS NOT MATERIALIZED (
    SELECT load_id, list_agent_id AS agent, list_agent_name AS name FROM versions_of_listings
    UNION ALL
    SELECT load_id, buyer_agent_id, buyer_agent_name FROM versions_of_listings
),

named AS MATERIALIZED (
    SELECT agent, name_key(coalesce(name, agent)) AS person, NOT is_name(agent) AS is_id, first_load, n
    FROM (
        SELECT agent, name, min(load_id) AS first_load, count(*) AS n
        FROM sides
        WHERE is_name(agent) OR (name IS NOT NULL AND agent IS NOT NULL)
        GROUP BY ALL
    )
),

-- An id that several people share, or that says "non-member", identifies nobody.
preferred_ids AS (
    SELECT person, first(agent ORDER BY is_id DESC, first_load, n DESC, agent) AS agent_id
    FROM named
    WHERE NOT is_id OR (
        NOT regexp_matches(agent, '(?i)^(non|0+$|9{4})')
        AND agent NOT IN (
            SELECT agent FROM named GROUP BY agent HAVING count(DISTINCT person) > {max_names_per_id}
        )
    )
    GROUP BY person
)

SELECT agent AS spelling, min(agent_id) AS agent_id
FROM named
JOIN preferred_ids USING (person)
WHERE NOT is_id AND agent <> agent_id
GROUP BY agent
