-- One row for each side of a listing that a real agent worked.
-- @key record_key, side
-- @stored temporarily
WITH sides AS NOT MATERIALIZED (
    SELECT record_key, list_agent_id AS agent_id, 'list' AS side, market, listed_on, sale_date
    FROM counted_listings
    WHERE list_agent_id IS NOT NULL
    UNION ALL
    SELECT record_key, buyer_agent_id, 'buy', market, NULL, sale_date
    FROM counted_listings
    WHERE buyer_agent_id IS NOT NULL AND sale_date IS NOT NULL
),

-- The patterns are slow. Put to an aggregate, they meet each agent once and not each side.
placeholders AS (
    SELECT agent_id
    FROM sides
    GROUP BY agent_id
    HAVING list_contains(getvariable('placeholder_agents'), lower(any_value(agent_id)))
        OR regexp_full_match(
            regexp_replace(lower(any_value(agent_id)), '[^\pL\pN]', '', 'g'),
            '|0+|9{4,}|x{3,}|nm|tbd|fsbo|unknown.*|unrepresented.*|noagent|notlisted'
            || '|.*out(of|side)(the)?(area|mls|board|county|state|town).*'
            || '|.*non(mls|mem|mbr|subscrib|particip|agent|listed|represent|realtor).*'
        )
)

SELECT * FROM sides ANTI JOIN placeholders USING (agent_id)
