"""Headers of weekly timetables."""

WEEKLY = "Train,Days,Origin,Departure,Destination,Arrival"
LEGS = "Train,Origin,Departure,Destination,Arrival"
