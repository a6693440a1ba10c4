-- One row for each current deed, with its home, its class and the rule that leaves it out.
-- @key record_key
-- @stored no
SELECT current_deeds.* EXCLUDE flag, home_key, property_class, deed_findings.flag
FROM current_deeds
JOIN deed_findings ON sale = record_key
