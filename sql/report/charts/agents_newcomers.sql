-- One row for each market, series and x. The share of a year's newcomers who are seen again.
SELECT market, series, make_date(year, 1, 1) AS x, seen / newcomers AS y, NULL AS low, NULL AS high
FROM state.agent_market_year, LATERAL (
    VALUES
        ('After 1 year', seen_after_1_year),
        ('After 2 years', seen_after_2_years),
        ('After 5 years', seen_after_5_years)
) AS horizons (series, seen)
WHERE newcomers > 0 AND seen IS NOT NULL
