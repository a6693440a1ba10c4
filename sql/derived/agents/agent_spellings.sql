-- One row for each name of an agent that stands for another spelling, or for an id that a file gave
-- beside it.
-- @key spelling
-- @stored yes
WITH sides AS NOT MATERIALIZED (
    SELECT load_id, list_agent_id AS agent, list_agent_name AS name FROM versions_of_listings
    UNION ALL
    SELECT load_id, buyer_agent_id, buyer_agent_name FROM versions_of_listings
),

named AS MATERIALIZED (
    SELECT agent, name_key(coalesce(name, agent)) AS person, NOT is_name(agent) AS is_id, since, n
    FROM (
        SELECT agent, name, min(load_id) AS since, count(*) AS n
        FROM sides
        WHERE is_name(agent) OR (name IS NOT NULL AND agent IS NOT NULL)
        GROUP BY ALL
    )
),

-- An id that several people share, or that says "non-member", is no one's.
chosen AS (
    SELECT person, first(agent ORDER BY is_id DESC, since, n DESC, agent) AS agent_id
    FROM named
    WHERE NOT is_id OR (
        NOT regexp_matches(agent, '(?i)^(non|0+$|9{4})')
        AND agent NOT IN (SELECT agent FROM named GROUP BY agent HAVING count(DISTINCT person) > 2)
    )
    GROUP BY person
)

SELECT agent AS spelling, min(agent_id) AS agent_id
FROM named
JOIN chosen USING (person)
WHERE NOT is_id AND agent <> agent_id
GROUP BY agent
