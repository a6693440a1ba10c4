-- One row for each record: its newest version, with what earlier ones add to it.
-- @key record_key
-- @stored no
FROM newest_{kind} ANTI JOIN carried_{kind} USING (record_key)
UNION ALL
FROM carried_{kind}
