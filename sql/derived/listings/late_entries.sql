-- One row for each sale that was entered after the fact. Where no date shows it, a market's sales in
-- no days do, if nearly all of them are at list while its others are not.
-- @key record_key
-- @stored yes
WITH sales AS NOT MATERIALIZED (
    SELECT record_key, market, is_entered_late, own_days = 0 AS is_instant, sale_price = list_price AS is_at_list
    FROM unflagged_listings
    WHERE status = 'closed' AND 'entered_after_sale' NOT IN getvariable('ignored_screens')
),

heaped AS (
    SELECT market
    FROM sales
    WHERE NOT is_entered_late
    GROUP BY market
    HAVING count_if(is_instant AND is_at_list) >= 10
        AND avg(is_at_list::INT) FILTER (is_instant) >= 0.9
        AND avg(is_at_list::INT) FILTER (NOT is_instant) < 0.6
)

SELECT record_key
FROM sales
WHERE is_entered_late OR (is_instant AND market IN (FROM heaped))
