-- The schedule book: each set, and the rest after it.
-- $base = %: one lobby
FROM schedule_book WHERE coalesce(base, '') LIKE $base;
