ALTER TABLE store.timetables ADD COLUMN exact_names VARCHAR[];
COMMENT ON COLUMN store.timetables.exact_names IS 'Names that several stations of a feed begin with. In the rules, each stands for itself alone';
