-- One row for each kind and market: the days for which the data hold all its sales, all its new listings, and
-- all its homes for sale. An export is cut by date, so it has only some of the listings that span the cut.
-- What the user declared takes the place of what the dates show.
-- @key kind, market
-- @stored yes
-- @let sales_missed_at_start = 10
-- @let sales_missed_at_end = 5
-- @let min_slack_days = 3
-- @let max_slack_days = 27
-- @let events_a_sale = 3
-- @let recent_listing_days = 92
-- @let contract_to_closing_days = 45
-- @let days_to_clear_market = 120
-- @let days_until_all_have_left = 365
-- @let recent_inventory_days = 35
-- @let days_behind = 10
-- @let few_later_sales = 10
WITH paced AS (
    SELECT
        *,
        -- The markets of a load are cut together. Their sales are denser, and so date the cut better.
        greatest(sum(pace) FILTER (NOT is_whole_load) OVER load, max(pace) OVER load) AS load_pace,
        min(first_sale) OVER load AS load_first_sale, max(last_sale) OVER load AS load_last_sale
    FROM date_edges
    JOIN (SELECT DISTINCT kind, pool, origin, is_whole_load FROM coverage_pools) USING (pool)
    WINDOW load AS (PARTITION BY kind, origin)
),

-- Some days may pass without a sale by chance, as over a holiday weekend or in a small town, so the export is
-- taken to reach a little beyond its first and last sales. Most begin on the first of a month, and end on any day.
with_slack AS (
    SELECT
        *,
        [
            coalesce(least(greatest(days, {min_slack_days}), {max_slack_days}), {min_slack_days})::INT
            FOR days IN [
                {sales_missed_at_end} / pace, {sales_missed_at_end} / load_pace,
                {sales_missed_at_start} / pace, {sales_missed_at_start} / load_pace,
                {sales_missed_at_end} / pace / {events_a_sale}
            ]
        ] AS slacks,
        slacks[1] AS slack,
        greatest(first_sale - slacks[3], load_first_sale - slacks[4]) AS earliest_cut,
        least(
            last_sale + slacks[1], load_last_sale + slacks[2], if(has_active, last_event + slacks[5], NULL)
        ) AS latest_cut
    FROM paced
),

with_declared AS (
    SELECT
        * REPLACE (if(closing.chosen_by = 'close_date' AND closing.day IS NOT NULL, NULL, unrecorded_from)
            AS unrecorded_from),
        if(as_of_basis = 'declared', as_of, NULL) AS declared_as_of,
        if(opening.chosen_by <> 'list_date', opening.day, NULL) AS declared_from,
        CASE WHEN closing.chosen_by <> 'list_date' AND closing.day IS NOT NULL THEN least(closing.day, as_of) END
            AS declared_to,
        -- Active listings are those of the export's own day, where that is known or nothing else dates them.
        if(is_dated, declared_as_of, as_of) AS as_of_of_stock,
        coalesce(
            least(greatest(last_event, declared_to, if(has_active, as_of_of_stock, NULL)), taken_by), as_of
        ) AS last_seen
    FROM with_slack
    JOIN pool_exports USING (pool)
    LEFT JOIN list_date_cuts USING (pool)
    LEFT JOIN unrecorded_months USING (pool)
),

-- Sales after a declared as-of date are left out, and with them homes that were on the market on that day.
later_sales AS (
    SELECT 'listings' AS kind, market, count(*) AS n_later
    FROM flagged_listings
    WHERE flag IN ('future_date', 'stray_date') AND status = 'closed'
    GROUP BY market
),

with_statuses AS (
    SELECT
        * REPLACE (
            has_active AND NOT lacks_open AS has_active,
            has_pending AND NOT lacks_open AS has_pending
        )
    FROM (
        SELECT
            *, declared_as_of IS NOT NULL AND coalesce(n_later >= {few_later_sales}, false) AS lacks_open
        FROM (SELECT kind, market, pool, omits_sales, has_say FROM coverage_pools WHERE gives_coverage)
        JOIN with_declared USING (kind, pool)
        LEFT JOIN later_sales USING (kind, market)
    )
)

SELECT
    kind, market, origin, has_say, omits_sales, date_precision, slack, pace, last_seen, has_starts, is_dated,
    greatest(as_of, last_seen) AS as_of, as_of_basis, opening, closing, are_statuses_declared,
    has_closed, has_active, has_pending, has_unsold, pool IN (FROM last_sale_pools) AS has_last_sales_only,
    least(first_sale, declared_from) AS first_sale, greatest(last_sale, declared_to) AS last_sale,
    first_listing, last_listing, first_unsold, withdrawals_from, listed_from, listed_to,
    lags[-1] AS long_lag, unbiased_from, unbiased_to, unrecorded_from, declared_spans,
    coalesce(is_fair_together, false) AS is_fair_together, coalesce(is_whole_cohort, false) AS is_whole_cohort,
    list_sort(declared_holes || [
        hole FOR hole IN coalesce(holes, [])
        IF NOT list_bool_or([false] || [
            span.first_day <= hole.last_day AND hole.first_day <= span.last_day 
            FOR span IN declared_spans || declared_holes
        ])
    ]) AS holes,
    CASE WHEN first_sale IS NOT NULL THEN coalesce(declared_from, earliest_cut) END AS sales_from,
    CASE WHEN last_sale IS NOT NULL THEN
        coalesce(declared_to, least(latest_cut, unrecorded_from - 1, taken_by))
    END AS sales_to,
    -- Without withdrawn and expired listings, only the newest listings are all there.
    CASE WHEN (has_unsold OR (has_active AND has_closed)) AND has_starts THEN greatest(
        if(all_declare_unsold, first_listing, first_unsold),
        if(listed_from IS NULL, coalesce(declared_from, first_sale), listed_from),
        if(has_unsold, withdrawals_from, last_seen - {recent_listing_days})
    ) END AS listings_from,
    -- Where the listings that ended stop well before the data do, the months before that lack those that ended later.
    least(
        if(listed_to IS NULL AND last_seen - sales_to > greatest(slack, {days_behind}), sales_to, NULL), withdrawals_to
    ) - greatest(long_lag, {days_to_clear_market})::INT AS endings_lack_from,
    -- The last months lack the homes that are still for sale, or those that have a contract but no closing.
    least(endings_lack_from, last_seen - CASE
        WHEN is_whole_cohort AND listed_to IS NOT NULL THEN NULL
        WHEN NOT has_active THEN {days_until_all_have_left}
        WHEN NOT has_pending THEN {contract_to_closing_days}
    END) AS incomplete_from,
    -- Homes that were listed before the data begin are missing from the inventory until they have left
    -- the market. Without withdrawn and expired listings, only the latest inventory is known.
    CASE
        WHEN listed_to IS NOT NULL OR NOT (has_active OR has_unsold) THEN NULL
        WHEN NOT is_dated THEN if(has_active, last_seen, NULL)
        ELSE greatest(
            least(
                if(first_unsold < unbiased_from, first_unsold, oldest_unsold)
                    + least(slow_days, {days_to_clear_market})::INT,
                if(all_declare_unsold AND listed_from IS NULL, listings_from, NULL)
            ),
            listed_from + {days_to_clear_market},
            if(has_unsold, listings_from, last_seen - {recent_inventory_days})
        )
    END AS inventory_from
FROM with_statuses
