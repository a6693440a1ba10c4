-- One row for each market: which of its marketing spells are a fair sample. The data hold every spell
-- that began on or after `starts_from`, and every one that ended from `ends_from` to `ends_to`.
-- @key market
-- @stored yes
WITH scoped AS NOT MATERIALIZED (
    -- A market with few listings goes by all markets together, as the market NULL.
    SELECT
        unnest([market, NULL]) AS market, status, listed_on, left_on - listed_on AS days,
        coalesce(sale_date, left_on) AS ended_on, last_seen
    FROM market_activity
    JOIN covered_spans USING (market)
),

oldest AS (
    SELECT market, count(*) AS n_active, quantile_disc(listed_on, 0.005) AS active_from
    FROM scoped
    WHERE status = 'active'
    GROUP BY market
),

-- No active listing is older than some day, though the spells that ended since say that a tenth should be.
cut AS (
    SELECT oldest.market, active_from
    FROM scoped
    JOIN oldest ON oldest.market IS NOT DISTINCT FROM scoped.market
    WHERE ended_on >= active_from
    GROUP BY oldest.market, active_from, n_active
    HAVING sum(greatest(days - (last_seen - active_from), 0))
        > greatest(0.1, (5 + 3 * (n_active // 200)) / n_active) * sum(days)
),

spans AS (
    SELECT
        *,
        greatest(
            holes[-1].last_day + 1,
            if(pace * (last_sale - withdrawals_from) >= 90, withdrawals_from, NULL)
        ) AS unbroken_from,
        -- A mean of days feels the loss of the slowest sales for longer than a count does.
        listed_from + least(2 * long_lag, (last_sale - listed_from) // 2)::INT AS slowest_from,
        greatest(if(is_fair_together, NULL, greatest(unbiased_from, slowest_from)), first_sale, unbroken_from)
            AS ends_from
    FROM covered_spans
)

SELECT
    market,
    greatest(
        coalesce(listed_from, first_sale), unbroken_from,
        if(first_unsold < unbiased_from, first_unsold, NULL),
        active_from, (SELECT active_from FROM cut WHERE market IS NULL)
    ) AS starts_from,
    ends_from,
    least(if(is_fair_together, NULL, unbiased_to), last_seen) AS ends_to
FROM spans
LEFT JOIN cut USING (market)
