-- One row for each marketing spell, however it ended, with the days for which it was seen.
-- Spells with a stray late date, and sales with no list price of their own, are left out. Where list
-- prices are copies, the unsold spells are left out too, since they would be a biased sample by themselves.
-- @key record_key
-- @stored yes
-- @let stray_after_days = 31
-- @let overrun_days = 3
-- @let assumed_closing_days = 30
WITH copied_periods AS (
    SELECT market, began_on AS lost_from, ended_on AS lost_to
    FROM copied_price_periods
    WHERE is_first_price_lost
),

without_strays AS (
    SELECT spells.*, last_sale, if(as_of_basis = 'declared' AND has_active, as_of, NULL) AS declared_end
    FROM spells
    LEFT JOIN covered_spans USING (market)
    -- A cohort's slowest sales trail off, and are no strays.
    WHERE is_whole_cohort OR coalesce(greatest(sale_date, listed_on, removed_on) <= last_seen + {stray_after_days}, true)
),

usable_spells AS (
    SELECT
        *,
        max(greatest(listed_on, removed_on, sale_date, declared_end)) OVER (PARTITION BY market) AS last_day,
        -- Its days on market do not fit between its list date and its end.
        listed_on + days::INT > coalesce(sale_date, removed_on) + {overrun_days} AS is_overrun
    FROM without_strays
    ANTI JOIN copied_periods ON copied_periods.market = without_strays.market
        AND least(coalesce(sale_date, removed_on), last_sale) BETWEEN lost_from AND lost_to
    WHERE first_list_price IS NOT NULL
)

SELECT
    record_key, market, listing_id,
    CASE status WHEN 'closed' THEN 'sold' WHEN 'pending' THEN 'pending'
        WHEN 'active' THEN 'active' ELSE 'unsold' END AS outcome,
    coalesce(listed_on, sale_date - days::INT) AS began_on,
    CASE WHEN status = 'active' THEN last_day ELSE coalesce(sale_date, removed_on) END AS ended_on,
    -- A sale's removal may be its closing, weeks after the contract, so it cannot give the days.
    coalesce(days, CASE
        WHEN status = 'active' THEN last_day - listed_on - days_off_market
        WHEN status NOT IN ('closed', 'pending') THEN nullif(removed_on - listed_on - days_off_market, 0)
    END) AS days_on_market,
    first_list_price AS list_price,
    original_list_price IS NOT NULL AS is_original_price,
    sale_price,
    postal_code, property_type, living_area, lot_acres, bedrooms, bathrooms, year_built, extras,
    -- The start that agrees with the days on market. A contract without a date is put shortly before closing.
    coalesce(CASE WHEN is_overrun OR NOT has_list_date THEN CASE
        WHEN status = 'active' THEN last_day
        WHEN removed_on >= sale_date THEN sale_date - {assumed_closing_days}
        ELSE removed_on
    END - days::INT END, began_on + days_off_market::INT) AS started_on,
    coalesce(usable_spells.list_price, first_list_price) AS last_list_price
FROM usable_spells
