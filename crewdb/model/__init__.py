"""Plain data: the clock, timetables, duties, plans, rosters, people and the facts of results."""
