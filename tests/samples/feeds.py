"""Small synthetic GTFS feeds."""

from pathlib import Path

from helpers import captured_warnings

from crewdb import ImportOptions
from crewdb.files.timetable import read_timetable

STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
THERE_AND_BACK = ("t1 R - Alder 6:00 Birch 6:30", "t2 R - Birch 6:40 Alder 7:10")
FEED = {
    "stops": "stop_id,stop_name,parent_station\nX,Central,\nX1,Platform 1,X\nX2,Platform 2,X\nM,Middle,\nY,Harbour,",
    "routes": "route_id,route_short_name\nr,Red\ns,Shuttle",
    "trips": "route_id,service_id,trip_id,block_id\nr,wk,out,b1\nr,wk,back,b1\ns,sun,loop,\ns,sun,pool,",
    "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    "out,10,Y,24:30:00,24:30:00\nout,1,X1,23:29:00,23:30:00\nout,2,M,,\nback,1,Y,24:40:00,24:40:00\nback,2,X2,25:40:15,25:41:00\n"
    "loop,1,X1,0:00:00,0:00:00\nloop,2,M,0:10:00,0:10:00\npool,1,M,6:15:00,6:15:00\npool,2,X2,6:25:00,6:25:00",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "wk,1,1,1,1,1,0,0,20270101,20271231\nsun,0,0,0,0,0,0,1,20270101,20271231",
    "calendar_dates": "service_id,date,exception_type\nwk,20270106,2\nsun,20270106,1",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nloop,06:00:00,07:00:00,1800",
}


def feed(**changes):
    Path("feed").mkdir(exist_ok=True)
    for name, text in (FEED | changes).items():
        Path("feed", f"{name}.txt").write_text(text, encoding="utf-8-sig")
    return Path("feed")


def feed_of(*trips, folder="feed", **files):
    """A daily feed of trips written as 'id route block stop time stop time', with - for none."""
    rows, calls, stops = [], [], {}
    for trip in trips:
        name, route, block, *stops_and_times = ("" if w == "-" else w for w in trip.split())
        rows.append(f"{route},D,{name},{block}")
        for n, (stop, time) in enumerate(
            zip(stops_and_times[::2], stops_and_times[1::2], strict=True)
        ):
            calls.append(f"{name},{time},{time},{stop},{n + 1}")
            stops[stop] = f"{stop},{stop}"
    usual = {
        "routes": "route_id,route_short_name,route_type\nR,1,109\nB,1,714\nT,T,0\nF,F,4",
        "stops": "\n".join(["stop_id,stop_name", *stops.values()]),
        "trips": "\n".join(["route_id,service_id,trip_id,block_id", *rows]),
        "stop_times": "\n".join([STOP_TIMES, *calls]),
        "calendar": FEED["calendar"].split("\n")[0] + "\nD,1,1,1,1,1,1,1,20270101,20271231",
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in (usual | files).items():
        Path(folder, f"{name}.txt").write_text(text, encoding="utf-8")
    return Path(folder)


def read(path, **options):
    """The timetable, and its warnings as one text."""
    with captured_warnings() as warnings:
        return read_timetable(Path(path), ImportOptions(**options)), "\n".join(warnings)


def rakes(timetable):
    """The trips of each rake, like {'t1 t2', 't3'}."""
    services = timetable.services
    return {" ".join(s.service_id for s in services if s.rake == own.rake) for own in services}
