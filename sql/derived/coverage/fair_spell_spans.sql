-- One row for each market: which of its marketing spells are a fair sample. The data hold every spell
-- that began on or after `starts_from`, and every one that ended from `ends_from` to `ends_to`.
-- @key market
-- @stored yes
-- @let oldest_quantile = 0.005
-- @let min_missing_share = 0.1
-- @let sales_after_withdrawals = 90
WITH scoped AS NOT MATERIALIZED (
    -- Each spell also counts under the market NULL, since a small market's cut may show only in the total.
    SELECT
        unnest([market, NULL]) AS market, status, listed_on, left_on - listed_on AS days,
        coalesce(sale_date, left_on) AS ended_on, last_seen
    FROM market_activity
    JOIN covered_spans USING (market)
),

oldest_active AS (
    SELECT market, count(*) AS n_active, quantile_disc(listed_on, {oldest_quantile}) AS active_from
    FROM scoped
    WHERE status = 'active'
    GROUP BY market
),

-- The markets whose export left out the older active listings. The lengths of the spells that ended give the
-- share of active listings that should be older than `active_from`. It must be large, and beyond chance.
active_cuts AS (
    SELECT oldest_active.market, active_from
    FROM scoped
    JOIN oldest_active ON oldest_active.market IS NOT DISTINCT FROM scoped.market
    WHERE ended_on >= active_from
    GROUP BY oldest_active.market, active_from, n_active
    HAVING sum(greatest(days - (last_seen - active_from), 0))
        > greatest({min_missing_share}, (5 + 3 * (n_active // 200)) / n_active) * sum(days)
),

spans AS (
    SELECT
        *,
        -- After the last hole, and from the first withdrawal if that leaves enough sales.
        greatest(
            holes[-1].last_day + 1,
            if(pace * (last_sale - withdrawals_from) >= {sales_after_withdrawals}, withdrawals_from, NULL)
        ) AS unbroken_from,
        -- A cut by list date removes the slowest sales, which biases mean days for longer than it does counts.
        listed_from + least(2 * long_lag, (last_sale - listed_from) // 2)::INT AS slowest_from,
        greatest(if(is_whole_cohort, NULL, greatest(unbiased_from, slowest_from)), first_sale, unbroken_from)
            AS ends_from
    FROM covered_spans
)

SELECT
    market,
    greatest(
        coalesce(listed_from, first_sale), unbroken_from,
        if(first_unsold < unbiased_from, first_unsold, NULL),
        active_from, (SELECT active_from FROM active_cuts WHERE market IS NULL)
    ) AS starts_from,
    ends_from,
    if(is_whole_cohort, as_of, least(unbiased_to, last_seen)) AS ends_to
FROM spans
LEFT JOIN active_cuts USING (market)
