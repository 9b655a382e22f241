"""Re-plans: repairing the plans in force for a new timetable or new rules."""
