-- One row for each sale that was entered after the fact. Either its dates show that, or it took zero days in a
-- market where nearly all such sales closed exactly at list, and far fewer of the other sales did.
-- @key record_key
-- @stored yes
-- @let enough_instant_sales = 10
-- @let instant_at_list_share = 0.9
-- @let max_usual_share = 0.6
WITH sales AS NOT MATERIALIZED (
    SELECT
        record_key, market, is_entered_late, own_days = 0 AS is_instant, sale_price = list_price AS is_at_list
    FROM unflagged_listings
    WHERE status = 'closed' AND 'entered_after_sale' NOT IN getvariable('ignored_screens')
),

markets_entering_late AS (
    SELECT market
    FROM sales
    WHERE NOT is_entered_late
    GROUP BY market
    HAVING count_if(is_instant AND is_at_list) >= {enough_instant_sales}
        AND avg(is_at_list::INT) FILTER (is_instant) >= {instant_at_list_share}
        AND avg(is_at_list::INT) FILTER (NOT is_instant) < {max_usual_share}
)

SELECT record_key
FROM sales
WHERE is_entered_late OR (is_instant AND market IN (FROM markets_entering_late))
