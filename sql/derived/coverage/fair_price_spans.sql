-- One row for each market whose last sales are only the slow ones or only the quick ones, after a long enough
-- fair sample. Prices after `priced_to` would bend the end of a trend.
-- @key market
-- @stored no
-- @let min_fair_days = 90
SELECT market, unbiased_to AS priced_to
FROM covered_spans
WHERE unbiased_to - coalesce(unbiased_from, first_sale) >= {min_fair_days} AND NOT is_fair_together
