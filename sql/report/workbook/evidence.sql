-- One row for each test of a figure.
SELECT market, figure, test, score, benchmark, n, verdict, explanation
FROM latest.evidence
ORDER BY market, figure, test
