-- One row for each segment of each market, with its batch.
-- @key place, type_number, number
-- @stored temporarily
-- @let rows_in_a_batch = 400000
WITH happened AS (
    SELECT place, type_number, number FROM period_sales WHERE span = 3
    UNION SELECT place, type_number, number FROM period_listings WHERE span = 12
    UNION SELECT hash(market), 1, segment_number('all') FROM covered_months
),

-- A field that none of a market's records has divides nothing.
segments AS (
    FROM happened QUALIFY bool_or(number <> segment_number(NULL)) OVER (PARTITION BY place, type_number)
),

lengths AS (
    SELECT hash(market) AS place, count(*) AS n_periods FROM periods GROUP BY market
)

SELECT
    place, type_number, number, segment_type, segment,
    (sum(n_periods) OVER (ORDER BY type_number, place, number) // {rows_in_a_batch})::INT AS batch
FROM segments
JOIN segment_names USING (type_number, number)
JOIN lengths USING (place)
