-- One row: the settings by which state.agent_year traces careers.
-- @key agent_exits
-- @stored no
SELECT getvariable('agent_exits') AS agent_exits, getvariable('skill_cap')::BIGINT AS skill_cap
