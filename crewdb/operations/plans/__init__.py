"""Changes to timetables, pools and plans."""
