-- One row for each market and year that lacks a month between two exports.
-- @key market, year
-- @stored no
SELECT DISTINCT market, month // 12 AS year, true AS is_broken FROM covered_months WHERE is_hole
