-- One row for each thing that is said of some markets' coverage, the commonest first.
SELECT summary, list(market ORDER BY market) AS markets
FROM quality.coverage
GROUP BY summary
ORDER BY count(*) DESC, markets, summary
