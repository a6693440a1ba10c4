-- One row for each listing that counts, without duplicates. `doubt` says why a sale's list price is not known,
-- and `hides_bargaining` that its original list price and days on market cannot be used either.
-- @key record_key
-- @stored no
WITH with_doubts AS (
    SELECT
        listings.*, lapsed_on,
        CASE
            WHEN late.record_key IS NOT NULL THEN 'entered_after_sale'
            WHEN copied.market IS NOT NULL AND list_price IS NOT NULL THEN 'copied_list_price'
        END AS doubt,
        doubt IS NOT NULL AND (
            late.record_key IS NOT NULL OR is_first_price_lost OR original_list_price IS NULL
        ) AS hides_bargaining
    FROM unflagged_listings AS listings
    ANTI JOIN duplicate_listings USING (record_key)
    LEFT JOIN lapsed_listings USING (record_key)
    LEFT JOIN late_entries AS late USING (record_key)
    LEFT JOIN copied_price_periods AS copied
        ON copied.market = listings.market AND sale_date BETWEEN began_on AND ended_on
)

SELECT
    with_doubts.* EXCLUDE (lapsed_on, is_entered_late) REPLACE (
        CASE WHEN lapsed_on IS NOT NULL THEN 'withdrawn' WHEN status = 'unknown' THEN 'active' ELSE status END
            AS status,
        coalesce(lapsed_on, removed_on) AS removed_on,
        CASE WHEN doubt IS NULL THEN list_price END AS list_price,
        CASE WHEN NOT hides_bargaining THEN original_list_price END AS original_list_price,
        coalesce(seller.agent_id, list_agent_id) AS list_agent_id,
        -- Where one side has names and the other ids, keeping both would count every agent twice.
        CASE WHEN unmatched.load_id IS NULL THEN coalesce(buyer.agent_id, buyer_agent_id) END
            AS buyer_agent_id
    ),
    lapsed_on IS NOT NULL AS is_lapsed
FROM with_doubts
LEFT JOIN agent_spellings AS seller ON seller.spelling = list_agent_id
LEFT JOIN agent_spellings AS buyer ON buyer.spelling = buyer_agent_id
LEFT JOIN loads_with_unmatched_agents AS unmatched ON unmatched.load_id = with_doubts.load_id
