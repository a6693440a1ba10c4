-- One row for each deed that a screen leaves out.
-- @key sale
-- @stored no
SELECT sale, 'future_date' AS screen FROM future_date_in_deeds
UNION ALL SELECT sale, 'stray_date' FROM stray_date_in_deeds
UNION ALL SELECT sale, 'recorded_twice' FROM recorded_twice_in_deeds
UNION ALL SELECT sale, 'built_later' FROM built_later_in_deeds
UNION ALL SELECT sale, 'same_price_and_day' FROM same_price_and_day_in_deeds
UNION ALL SELECT sale, 'price_jump' FROM price_jump_in_deeds
