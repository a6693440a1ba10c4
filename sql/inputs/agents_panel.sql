-- One row for each agent and year, with the roster's traits.
SELECT
    agent_id, market, year, listings::BIGINT AS listings, listings_sold::BIGINT AS listings_sold,
    purchases::BIGINT AS purchases, skill, experience, is_active, is_entrant, follows_partial_year,
    gender, firm
FROM agent_year
LEFT JOIN (SELECT agent_id, gender, firm FROM current_agents) USING (agent_id)
