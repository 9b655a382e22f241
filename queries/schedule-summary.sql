-- Sets and their average hours, by lobby and kind.
FROM schedule_summary;
