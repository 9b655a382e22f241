"""Tables of services, and what every reader of a timetable needs."""
