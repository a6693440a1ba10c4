-- One row for each row of market_activity, in whole numbers: their medians are three times as quick as
-- those of floats, and their sums do not depend on the order in which threads add.
-- Sales fall in the band of their price, and listings in that of their list price.
-- @key record_key
-- @stored temporarily
-- @let quick_days = 14
SELECT
    record_key,
    hash(market) AS place,
    month_number(sale_date) AS sold_in,
    month_number(listed_on) AS listed_in,
    month_number(in_stock_from) AS in_stock_from,
    month_number(left_on) AS left_in,
    status IN ('closed', 'pending') AS is_contract,
    TRY_CAST(100 * sale_price AS BIGINT) AS cents,
    billionths(sale_price / living_area) AS per_sqft,
    billionths(sale_price / list_price) AS to_list,
    billionths(sale_price / original_list_price) AS to_original,
    days::INT AS days,
    coalesce(sale_price > list_price, false)::TINYINT AS is_above_list,
    coalesce(list_price < original_list_price AND sale_price IS NOT NULL, false)::TINYINT AS is_cut,
    coalesce(days <= {quick_days}, false)::TINYINT AS is_quick,
    segment_number(property_class) AS by_class,
    segment_number(postal_code) AS by_code,
    segment_number(price_band(sale_price)) AS by_sale_band,
    segment_number(price_band(list_price)) AS by_list_band,
    segment_number(bedroom_band(bedrooms)) AS by_bedrooms
FROM market_activity
-- Each group's rows then lie together in memory.
ORDER BY place, sold_in
