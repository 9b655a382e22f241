-- The latest changes to the database, the newest last.
-- $limit = 20: how many to list
FROM (FROM revisions ORDER BY revision DESC LIMIT $limit::INTEGER) ORDER BY revision;
