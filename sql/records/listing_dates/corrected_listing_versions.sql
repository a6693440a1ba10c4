-- One row for each version of a listing, with its dates and status as its other columns show them.
-- @key load_id, row_number
-- @stored no
-- @let grace_days = 7
WITH dated AS (
    SELECT
        versions.* REPLACE (
            CASE
                WHEN has_listing_contracts THEN contract_date
                WHEN NOT has_false_list_dates THEN list_date
            END AS list_date,
            CASE WHEN NOT has_listing_contracts THEN contract_date END AS contract_date,
            CASE WHEN NOT (has_days_since_sale AND status = 'closed') THEN days_on_market END
                AS days_on_market,
            CASE WHEN uses_market_dates THEN on_market_date END AS on_market_date,
            CASE WHEN uses_days_to_offer THEN days_to_offer END AS days_to_offer,
            if(has_listing_contracts AND status = 'pending' AND NOT has_status, 'active', status) AS status
        ),
        has_list_dates AND list_date IS NULL AS is_undated,
        has_idle_days,
        -- A pending sale may carry its expected price and closing date, so only an earlier date closes it.
        if(status = 'pending', coalesce(last_sale, loaded_on), loaded_on) AS latest_real_closing
    FROM versions_of_listings AS versions
    JOIN listing_load_traits USING (load_id)
)

SELECT * EXCLUDE (latest_real_closing) REPLACE (
    CASE
        -- A sale before the list date is the home's previous one.
        WHEN has_sold(status, close_price, close_date, latest_real_closing)
            AND (status = 'draft' OR NOT is_undated) THEN 'closed'
        -- A contract date makes a listing pending, unless its days on market run on: it is back on the market.
        WHEN status IN ('active', 'unknown') AND contract_date IS NOT NULL AND coalesce(
            contract_date >= list_date
                AND coalesce(days_on_market, 0) <= contract_date - list_date + {grace_days}, true
        ) THEN 'pending'
        ELSE status
    END AS status
)
FROM dated
