-- One row for each load that has names on one side of its deals and bare ids on the other. A single
-- "Non Member" is no list of names.
-- @key load_id
-- @stored yes
SELECT load_id
FROM versions_of_listings
GROUP BY load_id
HAVING abs(avg(is_name(list_agent_id)::INT) - avg(is_name(buyer_agent_id)::INT)) > 0.8
    AND count(list_agent_name) + count(buyer_agent_name) = 0
    AND min(list_agent_id) < max(list_agent_id) AND min(buyer_agent_id) < max(buyer_agent_id)
