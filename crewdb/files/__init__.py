"""Users' files in: tables, timetables, GTFS, staff, duties and events."""
