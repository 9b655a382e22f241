"""The headers under which a timetable's fields are recognised, the most telling first."""


def _either(words: str, endings: str) -> list[str]:
    return [
        f"{word} {ending}".strip() for word in words.split("|") for ending in endings.split("|")
    ]


def _planned(events: str) -> list[str]:
    return _either("|".join(_either("Scheduled|Sched|Sch|Planned|Booked|WTT", events)), "|Time")


_NUMBERS, _PLACES = (
    "|ID|No|Num|Number|Code",
    "Station|Station Code|Station Name|Stn|Location|Place|Stop",
)

HEADERS = {
    "service_id": [
        *_either("Service|Trip|Task", _NUMBERS),
        "ID",
        *_either("Serial|Sr|Sl|S", "No|Number"),
        "Serial",
    ],
    "train": _either("Train", _NUMBERS),
    "rake": _either("Rake|Block|Unit|Trainset|Vehicle", _NUMBERS),
    "start_station": [
        *_either("Start|Starting|Origin|From|Departure|Dep|Source", _PLACES),
        *("Origin", "From", "Source"),
    ],
    "start_time": [
        *_either("Start|Starting|Departure|Dep|Depart", "Time|At"),
        "Departure",
        "Departs",
        "Dep",
        "Depart",
        "Start",
        *_planned("Departure|Dep"),
        "STD",
        "Time",
    ],
    "end_station": [
        *_either("End|Ending|Destination|To|Arrival|Arriving|Arr", _PLACES),
        *("Destination", "To", "Dest"),
    ],
    "end_time": [
        *_either("End|Ending|Arrival|Arr|Arrive|Finish", "Time|At"),
        "Arrival",
        "Arrives",
        "Arr",
        "Arrive",
        "End",
        "Finish",
        *_planned("Arrival|Arr"),
        "STA",
    ],
    "step_back_rake": ["Step Back Rake", "Step Back"],
    "days": ["Day", "Days", "Running Days", "Days of Run", "Runs On", "Weekday", "Day of Week"],
    "crews": ["Crews", "Crews Needed", "Crews Required"],
    "distance": ["Distance", "Km", "Distance Km", "Kms", "Miles"],
    # These two make it a table with one row for each stop.
    "station": [
        "Station",
        *_either("Station|Stop", "Name|Code|ID"),
        "Stop",
        "Location",
        "Stations",
        *_either("Stn", "|Name|Code"),
    ],
    "sequence": ["Stop Sequence", "Sequence", "Seq", "Stop Number", "Stop No", "Order"],
}
# Fields that only a table of stops has. In a table of services, such columns are kept as they are.
STOP_HEADERS = {
    "sequence": ["Seq No", "Sequence No", "Sequence Number", "Stop Seq", "Stop Order", "Islno"],
    "journey_day": [*_either("Day", "of Journey|No|Number|Count|Offset"), "Journey Day"],
}
# Columns that may tell two trips of one number apart.
RUN_HEADERS = _either("Run|Diagram|Working|Link|Set", _NUMBERS)
TRIP_HEADERS = _either("Trip", _NUMBERS)
TRIP_QUALIFIERS = [*RUN_HEADERS, *TRIP_HEADERS, *_either("Route|Line|Direction", _NUMBERS)]
START_DAY_HEADERS = _either("Departure|Dep|Start", "Date|Day")
END_DAY_HEADERS = _either("Arrival|Arr|End", "Date|Day")
DATE_HEADERS = ["Date", *_either("Service|Operating|Run|Departure|Start|Journey|Travel", "Date")]
RUNNING_TIME_HEADERS = [*_either("Service|Running|Run|Travel|Journey", "Time|Minutes"), "Duration"]
