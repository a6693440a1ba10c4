-- One row for each main answer of the runs in `chosen`, under the market that it is about.
SELECT
    chosen.model, coalesce(local_market, chosen.market) AS market,
    answers.* EXCLUDE (local_market) REPLACE (strftime(as_of, '%Y-%m') AS as_of)
FROM (
    FROM results.headlines
    UNION ALL BY NAME (
{untested}
    )
) AS answers
JOIN chosen USING (run_id)
ORDER BY 2, list_position($figures, figure)
