-- One row for each record: whole, in its merged market, and with the first rule that flags it.
-- @key record_key
-- @stored no
WITH whole AS (
    FROM newest_{kind} ANTI JOIN carried_{kind} USING (record_key)
    UNION ALL
    FROM carried_{kind}
)

SELECT {columns_in_merged_market}, {flag} AS flag
FROM whole
LEFT JOIN market_groups ON member = lower({market})
