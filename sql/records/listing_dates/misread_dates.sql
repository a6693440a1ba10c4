-- One row for each load of sales: which of its dates and counts of days disagree with the others, and so are
-- not what their headers say. A load with too few sales to tell goes by all loads with the same `headers`.
-- @key load_id
-- @stored yes
-- @let grace_days = 7
-- @let slow_days = 45
-- @let enough_sales = 10
-- @let too_near_share = 0.6
-- @let flat_slope = 0.25
-- @let enough_contracts = 5
-- @let contract_grace_days = 3
-- @let agreeing_share = 0.9
-- @let high_correlation = 0.8
-- @let near_perfect_correlation = 0.98
-- @let idle_share = 0.1
-- @let max_slope_ratio = 2
WITH spans AS (
    SELECT
        load_id, headers, list_date, close_date,
        within_year(days_on_market) AS days,
        within_year(coalesce(contract_date, close_date) - list_date) AS since_listing,
        within_year(coalesce(contract_date, close_date) - on_market_date) AS since_offered,
        greatest(since_listing, days) AS length,
        within_year(close_date - contract_date) AS since_contract,
        contract_date - list_date - days_on_market AS uncounted_days,
        on_market_date - list_date > 1 AS is_offered_later,
        abs(contract_date - list_date) <= {grace_days} AS is_contract_at_listing,
        contract_date IS NULL AS has_no_contract,
        days_on_market, days_to_offer
    FROM sale_dates_by_load
),

findings AS (
    SELECT
        load_id, headers, grouping(load_id) = 1 AS is_pooled,
        count(list_date) > count(*) / 2 AS has_list_dates,
        max(close_date) FILTER (close_date <= getvariable('listings_loaded_on')) AS last_sale,
        -- The list date is false if most slow sales lie too near it, and the distance does not grow with the
        -- days on market. Relistings explain a few such sales.
        CASE WHEN count(since_listing) FILTER (days >= {slow_days}) >= {enough_sales} THEN
            avg((since_listing < days - {grace_days})::INT) FILTER (days >= {slow_days}) > {too_near_share}
            AND regr_slope(since_listing, days) < {flat_slope}
        END AS has_false_list_dates,
        -- So is an on-market date whose distance from the sale does not grow with the listing's length, or that
        -- the days on market ignore, as they do the day on which a home came back on the market.
        CASE WHEN count(since_offered + length) >= {enough_sales} THEN
            regr_slope(since_offered, length) < {flat_slope} OR coalesce(
                avg((abs(since_listing - days) <= 1)::INT) FILTER (is_offered_later) > {agreeing_share}, false
            )
        END AS has_false_market_dates,
        -- The contract is the listing agreement if the time from it to closing follows the days on market.
        -- After a buyer's contract, the wait does not grow with the time that it took to find the buyer.
        CASE WHEN count(since_contract + days) >= {enough_contracts} THEN
            coalesce(avg(is_contract_at_listing::INT) >= {agreeing_share}, count(list_date) = 0)
            AND avg((since_contract >= days - {contract_grace_days})::INT) >= {agreeing_share}
            AND corr(since_contract, days) BETWEEN {high_correlation} AND 1.01
        END AS has_listing_contracts,
        -- Days on market that run on to the day of the export fall in step with the closing or list date.
        CASE WHEN count(close_date + days::INT) >= {enough_sales} THEN
            corr(close_date - DATE '2000-01-01', days_on_market) < -{near_perfect_correlation}
            OR coalesce(
                corr(list_date - DATE '2000-01-01', days_on_market) < -{near_perfect_correlation}
                AND avg((days_on_market > close_date - list_date + {grace_days})::INT) > 0.5,
                false
            )
        END AS has_days_since_sale,
        -- Days to the offer are false if they are zero for most sales or for many slow ones, or often outlast
        -- the listing.
        CASE WHEN count(days_to_offer) >= {enough_sales} THEN
            avg((days_to_offer > 0)::INT) <= 0.5
            OR count_if(days_to_offer = 0 AND days > {grace_days}) > (1 - {agreeing_share}) * count(days_to_offer)
            OR avg((days_to_offer <= coalesce(days_on_market, close_date - list_date) + {grace_days})::INT)
                < {agreeing_share}
        END AS has_false_days_to_offer,
        -- The dates include days on which homes were not offered, as while Coming Soon, if the days on market
        -- keep step with them, and fall short of them far more often than they exceed them. A zero
        -- is no evidence, since some exports write it for days that they do not know.
        CASE WHEN count(uncounted_days) >= {enough_sales} THEN
            count_if(uncounted_days > 1 AND days > 0) - count_if(uncounted_days < -1)
                >= greatest({idle_share} * count(uncounted_days), {enough_contracts})
            AND avg((days > 0)::INT) > 0.5
            AND regr_slope(since_listing, days) FILTER (days > 0 AND NOT has_no_contract)
                BETWEEN 1 / {max_slope_ratio} AND {max_slope_ratio}
        END AS has_idle_days,
        count(since_listing + days) >= {enough_sales} AND bool_and(has_no_contract)
            AND avg((abs(since_listing - days) <= 1)::INT) > {agreeing_share} AS has_days_to_closing
    FROM spans
    GROUP BY GROUPING SETS ((headers, load_id), (headers))
),

pooled AS (
    SELECT
        own.load_id, own.has_list_dates, own.last_sale, own.has_days_to_closing,
        coalesce(own.has_false_list_dates, alike.has_false_list_dates, false) AS has_false_list_dates,
        coalesce(own.has_listing_contracts, alike.has_listing_contracts, false) AS has_listing_contracts,
        coalesce(own.has_days_since_sale, alike.has_days_since_sale, false) AS has_days_since_sale,
        coalesce(own.has_false_market_dates, alike.has_false_market_dates, false) AS has_false_market_dates,
        coalesce(own.has_false_days_to_offer, alike.has_false_days_to_offer, false) AS has_false_days_to_offer,
        coalesce(own.has_idle_days, alike.has_idle_days, false) AS has_idle_days
    FROM findings AS own
    JOIN findings AS alike ON alike.headers = own.headers AND alike.is_pooled
    WHERE NOT own.is_pooled
)

-- A list date is not to blame for disagreeing with a column that is itself misread.
SELECT * REPLACE (
    has_false_list_dates AND NOT (has_listing_contracts OR has_days_since_sale) AS has_false_list_dates,
    has_idle_days AND NOT (has_false_list_dates OR has_listing_contracts OR has_days_since_sale) AS has_idle_days
)
FROM pooled
