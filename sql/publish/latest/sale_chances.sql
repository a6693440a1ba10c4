-- One row for each active listing and horizon. Both selling_time and seller give chances, and each
-- market takes them from the official run that saw the newest data.
WITH candidates AS (
    SELECT
        official.run_id, official.model, official.market,
        official.model = 'selling_time' AND official.run_id IN (SELECT run_id FROM results.pins)
            AS is_pinned,
        -- A run has also seen the later loads that changed nothing for it.
        if(count(later.run_id) = 0, any_value(freshness.last_load_id), official.last_load_id)
            AS last_load_id,
        bool_or(later.status <> 'running' AND later.last_load_id > official.last_load_id)
            AS is_outdated
    FROM latest.runs AS official
    JOIN results.freshness AS freshness USING (model, market)
    LEFT JOIN results.runs AS later
        ON (later.model, later.market) = (official.model, official.market)
        AND later.run_id > official.run_id
    WHERE official.model IN ('selling_time', 'seller')
    GROUP BY official.run_id, official.model, official.market, official.last_load_id
),

ranked AS (
    SELECT *, rank() OVER (ORDER BY is_pinned, last_load_id, model = 'selling_time') AS freshness
    FROM candidates
),

chances AS (
    SELECT
        ranked.model, coalesce(local_market, ranked.market) AS market,
        result.* EXCLUDE (local_market), freshness
    FROM results.sale_chances AS result
    JOIN ranked USING (run_id)
    WHERE is_pinned OR is_outdated IS NOT TRUE
)

SELECT * EXCLUDE (freshness)
FROM chances
WHERE NOT EXISTS (
    SELECT 1
    FROM ranked
    WHERE ranked.freshness > chances.freshness
        AND (ranked.model = 'selling_time' OR ranked.market = chances.market)
)
