"""Small synthetic railways of many shapes, each as the text of a timetable file."""

from itertools import accumulate

STOP_HEADER = "Trip,Rake,Sequence,Station,Arrival,Departure"
SERVICE_HEADER = "Service,Rake,From,Dep,To,Arr"


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


class Railway:
    def __init__(self):
        self.rows, self.trips = [STOP_HEADER], 0

    def trip(self, rake, start, stations, runs):
        """`runs` are the minutes from each station to the next. Returns when it arrives."""
        self.trips += 1
        times = list(accumulate(runs, initial=start))
        for number, (station, time) in enumerate(zip(stations, times, strict=True), start=1):
            self.rows.append(f"t{self.trips},{rake},{number},{station},{clock(time)},{clock(time)}")
        return times[-1]

    def shuttle(self, rake, start, stations, runs, trips, turn):
        for _ in range(trips):
            start = self.trip(rake, start, stations, runs) + turn
            stations, runs = stations[::-1], runs[::-1]

    def __str__(self):
        return "\n".join(self.rows) + "\n"


def radial():
    """Twelve branches from one hub, and a new rake for every trip."""
    railway = Railway()
    for branch in range(12):
        for start in (360 + 5 * branch, 510 + 5 * branch):
            railway.trip(f"o{branch}-{start}", start, ["Hub", f"End{branch}"], [50])
            railway.trip(f"i{branch}-{start}", start + 65, [f"End{branch}", "Hub"], [50])
    return str(railway)


def turning_loop():
    railway = Railway()
    for start in range(360, 720, 90):
        railway.trip("k", start, ["Alder", "Quay-In"], [40])
        railway.trip("k", start + 45, ["Quay-Out", "Alder"], [40])
    return str(railway)


def facing_stops():
    """No rake is seen to pass from the arrival stop to the departure stop."""
    railway = Railway()
    for start in range(360, 720, 90):
        railway.trip(f"o{start}", start, ["Alder", "Quay-In"], [35])
        railway.trip(f"i{start}", start + 50, ["Quay-Out", "Alder"], [35])
    return str(railway)


def commuter(peak_trains=4, back_at=990):
    """Hourly all day to Market, with peak trains from beyond it, and a branch with one train."""
    railway, line, runs = Railway(), ["Moor", "Market", "Junction", "City"], [35, 25, 30]
    for rake in range(3):
        railway.shuttle(f"h{rake}", 330 + 60 * rake, line[1:], runs[1:], trips=10, turn=35)
    for rake in range(peak_trains):
        railway.trip(f"p{rake}", 345 + 25 * rake, line, runs)
        railway.trip(f"p{rake}", back_at + 25 * rake, line[::-1], runs[::-1])
    railway.shuttle("b", 370, ["Junction", "Halt", "Cove"], [10, 14], trips=28, turn=6)
    return str(railway)


def trams():
    """Four lines cross at a stop where none ends."""
    railway = Railway()
    for line in range(4):
        for rake in range(2):
            stations = [f"West{line}", "Cross", f"East{line}"]
            railway.shuttle(f"{line}-{rake}", 360 + 30 * rake + 7 * line, stations, [22, 28], 8, 10)
    return str(railway)


def circle():
    railway = Railway()
    for rake in range(2):
        for start in range(360 + 25 * rake, 1260, 50):
            railway.trip(rake, start, ["Shed", "North", "East", "Shed"], [15, 15, 17])
    return str(railway)


def long_line():
    """Each trip takes seven hours."""
    railway, line = Railway(), ["Port", "Alder", "Birch", "Cedar", "Dogwood", "Capital"]
    for start in (360, 600, 840):
        railway.trip(f"u{start}", start, line, [80, 70, 60, 100, 110])
        railway.trip(f"d{start}", start, line[::-1], [110, 100, 60, 70, 80])
    return str(railway)


def overnight():
    """A run too long to get back from in a shift, with no stop on the way."""
    return f"{SERVICE_HEADER}\n1,1,Port,22:00,Capital,25:55\n2,1,Capital,15:00,Port,18:55\n"


def two_peaks(second=660):
    """One return trip in the early morning and a second one later, on each of three lines."""
    railway = Railway()
    for line in range(3):
        for start in (360, second):
            railway.shuttle(f"{line}-{start}", start + line, ["City", f"End{line}"], [40], 2, 10)
    return str(railway)


def long_run():
    return f"""{SERVICE_HEADER}
1,1,Alder,06:00,Birch,16:00
2,2,Alder,06:00,Cedar,09:00
3,2,Cedar,09:05,Alder,12:05
4,2,Alder,12:10,Cedar,15:10
"""


def ends_away():
    return f"""{SERVICE_HEADER}
1,1,Alder,06:00,Birch,09:00
2,1,Birch,09:40,Alder,12:40
3,2,Birch,06:00,Cedar,09:00
4,2,Cedar,09:40,Alder,12:40
5,3,Alder,14:00,Birch,17:00
"""


def two_regions_week():
    rows = ["Service,From,Dep,To,Arr"]
    for day, home, away in [
        *((day, "Alder", "Birch") for day in ("Mon", "Wed", "Fri")),
        ("Mon", "Cedar", "Dogwood"),
    ]:
        rows.append(f"{len(rows)},{home},{day} 06:00,{away},{day} 09:00")
        rows.append(f"{len(rows)},{away},{day} 19:00,{home},{day} 22:00")
    return "\n".join(rows) + "\n"


def one_way_week():
    """No train comes back from Dogwood."""
    return two_regions_week().replace("8,Dogwood,Mon 19:00,Cedar,Mon 22:00\n", "")


def local_week():
    rows = [SERVICE_HEADER]
    for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat"):
        for number, start in enumerate(range(420, 1140, 60)):
            here, there = ("Town", "Cove")[:: (-1) ** number]
            rows.append(
                f"{len(rows)},1,{here},{day} {clock(start)},{there},{day} {clock(start + 50)}"
            )
    return "\n".join(rows) + "\n"
