"""A small GTFS feed."""

from pathlib import Path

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
