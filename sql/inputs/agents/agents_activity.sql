-- One row for each agent and year of activity, with what the roster says.
-- @key agent_id, year
-- @stored no
SELECT
    agent_id, market, year, listings::BIGINT AS listings, listings_sold::BIGINT AS listings_sold,
    sales::BIGINT AS sales, purchases::BIGINT AS purchases, is_seen_late, experience,
    licensed_from, licensed_to, gender, firm
FROM agent_year
JOIN (
    SELECT agent_id, year, bool_or(is_seen_late) AS is_seen_late FROM agent_activity GROUP BY ALL
) USING (agent_id, year)
LEFT JOIN agent_licenses USING (agent_id)
WHERE is_active
