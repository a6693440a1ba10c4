-- One row for each side of a listing that a real agent worked.
-- @key record_key, side
-- @stored temporarily
WITH sides AS (
    SELECT record_key, list_agent_id AS agent_id, 'list' AS side, market, listed_on, sale_date
    FROM counted_listings
    WHERE list_agent_id IS NOT NULL
    UNION ALL
    SELECT record_key, buyer_agent_id, 'buy', market, NULL, sale_date
    FROM counted_listings
    WHERE buyer_agent_id IS NOT NULL AND sale_date IS NOT NULL
),

-- Each agent once, since the patterns are slow.
agents AS MATERIALIZED (
    SELECT agent_id, count(*) AS n_sides FROM sides GROUP BY agent_id
),

placeholders AS (
    SELECT agent_id
    FROM agents
    WHERE list_contains(getvariable('placeholder_agents'), lower(agent_id))
        OR regexp_full_match(
            regexp_replace(lower(agent_id), '[^\pL\pN]', '', 'g'),
            '|0+|9{4,}|x{3,}|nm|tbd|fsbo|unknown.*|unrepresented.*|outofarea.*|noagent|notlisted'
            || '|.*non(mls|mem|mbr|subscrib|particip|agent|listed|represent|realtor).*'
        )
)

SELECT * FROM sides ANTI JOIN placeholders USING (agent_id)
