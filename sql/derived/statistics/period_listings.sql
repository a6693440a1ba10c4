-- One row for each market, segment and period with a listing on the market.
-- @key place, type_number, number, span, month
-- @stored temporarily
WITH placed AS (
    SELECT
        monthly_listings.* REPLACE (if(is_together, hash('all'), place) AS place),
        span, period_end(month, span, phase) AS last_month
    FROM monthly_listings
    JOIN groupings USING (type_number)
    WHERE last_month >= from_month
)

SELECT
    placed.place, type_number, number, placed.span, last_month AS month,
    sum(n_listed)::INT AS n_listed,
    sum(n_contracts)::INT AS n_contracts,
    sum(n_unsold)::INT AS n_unsold,
    sum(if(placed.month = seen_to, n_active, 0))::INT AS n_active
FROM placed
JOIN (SELECT DISTINCT hash(market) AS place, span, month, seen_from, seen_to FROM periods) AS seen
    ON seen.place = placed.place AND seen.span = placed.span AND seen.month = last_month
WHERE placed.month BETWEEN seen_from AND seen_to
GROUP BY ALL
