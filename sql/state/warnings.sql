-- One row for each warning about what a market's state variables lack or leave out.
-- @key market, subject, warning
-- @stored yes
-- @let stale_rate_days = 45
-- @let mortgages_per_unmatched = 10
WITH sides AS (
    SELECT market, bool_or(side = 'buy') AS has_buyers FROM agent_sides GROUP BY market
),

undated AS (
    SELECT market, count(*) AS n FROM counted_listings WHERE listed_on IS NULL GROUP BY market
),

lending AS (
    SELECT
        market,
        count(*) FILTER (amount IS NULL AND step = 1) AS unknown,
        count(*) FILTER (amount > 0 AND kind <> 'credit_line' AND rate IS NULL) AS unpriced,
        count(*) FILTER (amount > 0 AND kind <> 'credit_line' AND rate_age_days > {stale_rate_days}) AS stale
    FROM liens
    GROUP BY market
    HAVING count(amount) FILTER (NOT is_bank_owned) > 0
),

mortgage_matches AS (
    SELECT
        coalesce(own_market, 'all') AS market,
        count(DISTINCT record_key) AS total,
        count(*) FILTER (home_key IS NULL) AS n
    FROM matched_mortgages
    GROUP BY ALL
),

duplicates AS (
    SELECT market, count(*) AS n FROM flagged_listings WHERE flag = 'recorded_twice' GROUP BY market
),

corrections AS (
    SELECT
        market,
        count_if(is_lapsed) AS n_lapsed,
        count_if(doubt = 'entered_after_sale') AS n_late,
        count_if(doubt = 'copied_list_price') AS n_copied,
        count_if(doubt = 'copied_list_price' AND hides_bargaining) AS n_lost,
        min(sale_date) FILTER (doubt = 'copied_list_price') AS first_copy,
        max(sale_date) FILTER (doubt = 'copied_list_price') AS last_copy,
        count_if(load_id IN (FROM loads_with_unmatched_agents)) AS n_unmatched,
        min(mapping ->> 'list_date') FILTER (has_false_list_dates) AS false_header
    FROM counted_listings
    LEFT JOIN (FROM listing_load_traits WHERE has_false_list_dates) USING (load_id)
    GROUP BY market
),

left_out AS (
    SELECT market, reason, count(*) AS n, sum(n) OVER (PARTITION BY market) AS total
    FROM deed_sales
    WHERE coalesce(reason, '') NOT IN ('price_too_low', 'not_a_deed', 'filtered_out')
    GROUP BY market, reason
),

loaded_markets AS (
    SELECT market FROM versions_of_listings
    UNION SELECT market FROM versions_of_deeds
    UNION SELECT market FROM versions_of_aggregates
    UNION SELECT placed_market FROM placed_markets
)

SELECT market, 'inventory' AS subject,
    'The feed has closed sales only, so inventory and new listings are understated, most of all '
    || 'in its last year.' AS warning
FROM covered_years WHERE is_closed_only
UNION ALL
SELECT market, 'inventory', n || ' listing(s) have no date and are not counted.'
FROM undated
UNION ALL
SELECT market, 'inventory', n || ' listing(s) repeat the home, price and date of another, and are '
    || 'counted once. quality.flagged lists them.'
FROM duplicates
UNION ALL
SELECT market, 'inventory', n_lapsed || ' open listing(s) count as withdrawn: the home was relisted or '
    || 'sold, or nothing has confirmed them for half a year.'
FROM corrections WHERE n_lapsed > 0
UNION ALL
SELECT market, 'inventory', '"' || false_header || '" is not the list date: its distance from closing '
    || 'does not grow with the days on market. Listings are dated by those days, back from their end.'
FROM corrections WHERE false_header IS NOT NULL
UNION ALL
SELECT market, 'sales', n_late || ' sale(s) were entered after the fact. They count as sales, but not '
    || 'toward bargaining or time on market.'
FROM corrections WHERE n_late > 0
UNION ALL
SELECT market, 'sales', 'The list price is a copy of the sale price in ' || n_copied || ' sale(s) from '
    || first_copy || ' to ' || last_copy || if(
        n_lost > 0, '. They count as sales, but not toward bargaining or time on market. Export them '
        || 'with the original list price.', '. Only their original list price is used.'
    )
FROM corrections WHERE n_copied > 0
UNION ALL
SELECT market, 'agents', n_unmatched || ' listing(s) have a name for one side''s agent and an id for the '
    || 'other''s, so their buyers'' agents are left out. Export ids, or names, for both.'
FROM corrections WHERE n_unmatched > 0
UNION ALL
SELECT market, 'agents', 'The feed names no buyers'' agents, so skill counts listing sides only.'
FROM sides WHERE NOT has_buyers
UNION ALL
SELECT market, 'sales', n || ' of ' || total || ' deed(s) with a price are left out as ' || reason
    || '. ' || explanation || ' state.sales lists them.'
FROM left_out JOIN explanations USING (reason) WHERE n > total / 2
UNION ALL
SELECT market, 'loans', unknown || ' sale(s) have no known loan amount, and so no balance.'
FROM lending WHERE unknown > 0
UNION ALL
SELECT market, 'loans', unpriced || ' loan(s) have no rate, and so no balance. Load a rate series '
    || 'that starts before them with `mansard ingest rates`.'
FROM lending WHERE unpriced > 0
UNION ALL
SELECT market, 'loans',
    stale || ' loan(s) use a rate more than {stale_rate_days} days old. Load a newer series.'
FROM lending WHERE stale > 0
UNION ALL
SELECT market, 'loans', n || ' of ' || total || ' mortgage(s) match no parcel that has a sale or '
    || 'deed, and are in no balance. Unless those homes have never changed hands, the two files '
    || 'number parcels or name markets differently, and debts are understated.'
FROM mortgage_matches WHERE n > total / {mortgages_per_unmatched}
UNION ALL
SELECT market, 'markets', n_records || ' record(s) loaded as "' || loaded_market || '" count here: ' || why
    || '. To leave them, name "' || loaded_market || '" in markets.as_loaded.'
FROM moved_markets
UNION ALL
SELECT market_group, 'groups', 'markets.groups names "' || member || '", which is not in the data.'
FROM market_groups WHERE member NOT IN (SELECT lower(market) FROM loaded_markets)
ORDER BY ALL
