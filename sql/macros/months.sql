-- Months as whole numbers.

-- Whole months since January of year 0.
CREATE OR REPLACE TEMP MACRO month_number(day) AS (12 * year(day) + month(day) - 1)::INT;

CREATE OR REPLACE TEMP MACRO month_start(number) AS make_date(number // 12, number % 12 + 1, 1);
