-- One row for each market and figure that is ever missing, with the stretches and their reasons, the newest first.
SELECT market, figure, list({first_period: first_period, reason: reason} ORDER BY first_period DESC) AS stretches
FROM quality.missing_figures
GROUP BY ALL
