-- The views and what their columns mean.
-- $view = %: the name of one view
SELECT table_name AS view, column_name AS name, data_type AS type, comment
FROM duckdb_columns()
WHERE schema_name = 'main' AND NOT internal AND table_name LIKE $view
ORDER BY table_name, column_index;
