"""Plain data: services, timetables, duties, plans, rosters, people and the clock."""
