-- One row for each market and answer.
SELECT market, figure, measure, as_of, estimate, low, high, unit, verdict, reading
FROM latest.headlines
ORDER BY market, figure
