-- One row for each load that has names on one side of its deals and bare ids on the other. Each side must
-- have several values, since a column that says only "Non Member" does not name agents.
-- @key load_id
-- @stored yes
-- @let name_share_gap = 0.8
SELECT load_id
FROM versions_of_listings
GROUP BY load_id
HAVING abs(avg(is_name(list_agent_id)::INT) - avg(is_name(buyer_agent_id)::INT)) > {name_share_gap}
    AND count(list_agent_name) + count(buyer_agent_name) = 0
    AND min(list_agent_id) < max(list_agent_id) AND min(buyer_agent_id) < max(buyer_agent_id)
