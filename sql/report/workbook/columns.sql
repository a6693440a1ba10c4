-- One row for each column of the tables behind the other sheets, with its meaning.
SELECT schema_name || '.' || table_name AS "table", column_name AS "column", comment AS meaning
FROM duckdb_columns()
WHERE "table" IN (
    'latest.headlines', 'state.market_stats', 'latest.price_trend', 'latest.market_heat', 'latest.evidence'
)
ORDER BY "table", column_index
