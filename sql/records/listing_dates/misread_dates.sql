-- One row for each load of sales: what its dates are, to judge by its days on market. A load with too
-- few sales to tell goes by all that have its `headers`.
-- @key load_id
-- @stored yes
WITH spans AS (
    SELECT
        load_id, headers, list_date, close_date,
        within_year(days_on_market) AS days,
        within_year(coalesce(contract_date, close_date) - list_date) AS since_listing,
        within_year(close_date - contract_date) AS since_contract,
        abs(contract_date - list_date) <= 7 AS is_contract_at_listing,
        contract_date IS NULL AS has_no_contract,
        days_on_market
    FROM sale_dates_by_load
),

readings AS (
    SELECT
        load_id, headers, grouping(load_id) = 1 AS is_pooled,
        count(list_date) > count(*) / 2 AS has_list_dates,
        max(close_date) FILTER (close_date <= getvariable('listings_loaded_on')) AS last_sale,
        -- Slow sales must lie far from their list dates. Relistings explain some that do not.
        CASE WHEN count(since_listing) FILTER (days >= 45) >= 10 THEN
            avg((since_listing < days - 7)::INT) FILTER (days >= 45) > 0.6
            AND regr_slope(since_listing, days) < 0.25
        END AS has_false_list_dates,
        -- The wait for a closing does not grow with the time that it took to find a buyer.
        CASE WHEN count(since_contract + days) >= 5 THEN
            coalesce(avg(is_contract_at_listing::INT) >= 0.9, count(list_date) = 0)
            AND avg((since_contract >= days - 3)::INT) >= 0.9
            AND corr(since_contract, days) BETWEEN 0.8 AND 1.01
        END AS has_listing_contracts,
        -- Days that run on to the day of the export, from the sale or from the list date.
        CASE WHEN count(close_date + days::INT) >= 10 THEN
            corr(close_date - DATE '2000-01-01', days_on_market) < -0.98
            OR coalesce(
                corr(list_date - DATE '2000-01-01', days_on_market) < -0.98
                AND avg((days_on_market > close_date - list_date + 7)::INT) > 0.5,
                false
            )
        END AS has_days_since_sale,
        count(since_listing + days) >= 10 AND bool_and(has_no_contract)
            AND avg((abs(since_listing - days) <= 1)::INT) > 0.9 AS has_days_to_closing
    FROM spans
    GROUP BY GROUPING SETS ((headers, load_id), (headers))
),

pooled AS (
    SELECT
        own.load_id, own.has_list_dates, own.last_sale, own.has_days_to_closing,
        coalesce(own.has_false_list_dates, alike.has_false_list_dates, false) AS has_false_list_dates,
        coalesce(own.has_listing_contracts, alike.has_listing_contracts, false) AS has_listing_contracts,
        coalesce(own.has_days_since_sale, alike.has_days_since_sale, false) AS has_days_since_sale
    FROM readings AS own
    JOIN readings AS alike ON alike.headers = own.headers AND alike.is_pooled
    WHERE NOT own.is_pooled
)

-- A list date is not to blame for disagreeing with a column that is itself misread.
SELECT * REPLACE (
    has_false_list_dates AND NOT (has_listing_contracts OR has_days_since_sale) AS has_false_list_dates
)
FROM pooled
