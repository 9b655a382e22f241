-- The detail book: each shift, and the days on which it runs.
FROM detail_book;
