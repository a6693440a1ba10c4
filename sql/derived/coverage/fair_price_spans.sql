-- One row for each market whose last sales are only the slow ones or only the quick ones, after three
-- months or more of a fair sample. Their prices would bend the end of a trend.
-- @key market
-- @stored no
SELECT market, unbiased_to AS priced_to
FROM covered_spans
WHERE unbiased_to - coalesce(unbiased_from, first_sale) >= 90 AND NOT is_fair_together
