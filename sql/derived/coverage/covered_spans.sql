-- One row for each market: the days for which the data hold all its sales, all its new listings, and
-- all its homes for sale. An export is cut by date, so it has only some of the listings that span the cut.
-- @key market
-- @stored yes
-- @let sales_missed_at_cut = 5
-- @let min_slack_days = 3
-- @let max_slack_days = 27
-- @let recent_listing_days = 92
-- @let contract_to_closing_days = 45
-- @let days_to_clear_market = 120
-- @let recent_inventory_days = 35
WITH edges AS (
    SELECT
        *,
        -- The days that may pass without a sale by chance, as over a holiday weekend or in a small town.
        -- The export is taken to reach that far beyond its first and last sales.
        coalesce(
            least(greatest({sales_missed_at_cut} / pace, {min_slack_days}), {max_slack_days}), {min_slack_days}
        )::INT AS slack,
        -- The same for all markets of the load together. Their sales are denser, and so date a cut better.
        greatest(
            {sales_missed_at_cut}
                / greatest(sum(pace) FILTER (NOT is_whole_load) OVER load, max(pace) OVER load),
            {min_slack_days}
        )::INT AS load_slack,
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
        first_unsold, if(listed_from IS NULL, first_sale, NULL),
        if(has_unsold, withdrawals_from, last_seen - {recent_listing_days})
    ) END AS listings_from,
    -- Without pending listings, the last weeks lack the homes that have a contract but no closing.
    CASE WHEN NOT has_pending THEN last_seen - {contract_to_closing_days} END AS incomplete_from,
    -- Homes that were listed before the data begin are missing from the inventory until they have left
    -- the market. Without withdrawn and expired listings, only the latest inventory is known.
    CASE WHEN has_active AND listed_to IS NULL THEN
        greatest(
            if(first_unsold < unbiased_from, first_unsold, oldest_unsold) + {days_to_clear_market},
            if(has_unsold, listings_from, last_seen - {recent_inventory_days})
        )
    END AS inventory_from
FROM (SELECT market, pool, omits_sales FROM coverage_pools WHERE gives_coverage)
JOIN edges USING (pool)
LEFT JOIN list_date_cuts USING (pool)
