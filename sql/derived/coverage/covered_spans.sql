-- One row for each market: the days for which the data hold all its sales, all its new listings, and
-- all its homes for sale. An export is cut by date, and what lies across the cut is there in part.
-- @key market
-- @stored yes
WITH edges AS (
    SELECT
        *,
        -- So many days without a sale, as over a holiday weekend or in a small town, do not show a cut.
        coalesce(least(greatest(5 / pace, 3), 27), 3)::INT AS slack,
        -- A town's own sales cannot show a cut that is plain in all the markets that came with it.
        greatest(5 / greatest(sum(pace) FILTER (NOT is_whole_load) OVER load, max(pace) OVER load), 3)::INT
            AS load_slack,
        greatest(first_sale - slack, min(first_sale) OVER load - load_slack) AS earliest_cut,
        least(last_sale + slack, max(last_sale) OVER load + load_slack) AS latest_cut
    FROM date_edges
    JOIN (SELECT DISTINCT pool, origin, is_whole_load FROM coverage_pools) USING (pool)
    WINDOW load AS (PARTITION BY origin)
)

SELECT
    market, omits_sales, date_precision, slack, pace, holes, first_sale, last_sale, last_seen,
    first_listing, last_listing, first_unsold, withdrawals_from, listed_from, listed_to,
    lags[-1] AS long_lag, unbiased_from, unbiased_to, coalesce(is_fair_together, false) AS is_fair_together,
    if(first_sale IS NULL, NULL, earliest_cut) AS sales_from,
    if(last_sale IS NULL, NULL, latest_cut) AS sales_to,
    -- Without withdrawn and expired listings, only the newest listings are all there.
    CASE WHEN has_active OR has_unsold THEN greatest(
        first_unsold, if(listed_from IS NULL, first_sale, NULL), if(has_unsold, withdrawals_from, last_seen - 92)
    ) END AS listings_from,
    -- Without pending listings, the last weeks lack the homes that have a contract but no closing.
    CASE WHEN NOT has_pending THEN last_seen - 45 END AS incomplete_from,
    -- Homes listed before the data begin are missing from the stock for months.
    CASE WHEN has_active AND listed_to IS NULL THEN
        greatest(
            if(first_unsold < unbiased_from, first_unsold, oldest_unsold) + 120,
            if(has_unsold, listings_from, last_seen - 35)
        )
    END AS inventory_from
FROM (SELECT market, pool, omits_sales FROM coverage_pools WHERE gives_coverage)
JOIN edges USING (pool)
LEFT JOIN list_date_cuts USING (pool)
