-- The faults of the trips that an import with --skip-faulty left out.
CREATE TABLE store.skipped_trips (
    timetable_id INTEGER NOT NULL,
    trip VARCHAR NOT NULL,  -- The file's own name for the trip, or its row if it has none
    cause VARCHAR NOT NULL,  -- The kind of fault
    source_row INTEGER NOT NULL,  -- Row of the file that has the fault
    detail VARCHAR NOT NULL  -- Where the fault is, and what is wrong
);

-- The faults of the trips that were left out of every version of the timetable.
CREATE VIEW all_skipped_trips AS
SELECT trip, cause, source_row, detail, timetable_id
FROM store.skipped_trips
ORDER BY timetable_id, source_row, trip;

-- The faults of the trips that were left out of the current timetable, or of a day type's latest.
CREATE VIEW skipped_trips AS
FROM all_skipped_trips
WHERE timetable_id IN (
    SELECT timetable_id FROM store.current
    UNION SELECT timetable_id FROM store.plans SEMI JOIN (FROM day_types WHERE holds_until IS NULL) USING (plan_id)
);

ALTER TABLE store.calls ADD COLUMN relief_doubt VARCHAR;
COMMENT ON COLUMN store.calls.relief_doubt IS 'Why a crew might not be relieved here: the time is guessed, or the train may not stop';
