"""The synthetic files that releases are recorded on. Records depend on them: add, but never edit."""

import shutil
from itertools import cycle, pairwise
from pathlib import Path

RULE_FILES = Path(__file__).parent / "rule_files"
HEADER = "Service,Rake,Start Station,Start Time,End Station,End Time,Cars,Km"
# Both lists are uneven, so that gaps and spans fall on either side of the rules' limits.
STANDS = (5, 30, 8, 50, 10, 29, 3, 65, 15, 40, 9)
EXTRA_RUNNING = (0, 10, 3, 20, 5, 0, 15)

LONGER_THAN_A_DUTY = "lost,9,KKDA,12:00,PVGW,20:00,12,300"
WEEKLY = """\
Train,Days,Origin,Departure,Destination,Arrival,Km,Section
101,Daily,MUM,06:10,ROHA,09:20,144,coast
102,Daily,ROHA,14:30,MUM,17:45,144,coast
201,"Mon,Thu,Sun",MUM,21:30,PUNE,01:40,192,hills
201,"Tue,Fri,Mon",PUNE,02:00,SUR,06:25,260,hills
202,"Tue,Fri,Mon",SUR,15:25,PUNE,20:00,260,hills
202,"Tue,Fri,Mon",PUNE,20:15,MUM,00:50,192,hills
204,"Wed,Sat",PUNE,09:00,MUM,13:00,192,hills
"""
STOP_BY_STOP = """\
Train,Station,Arrival,Departure
1,North,,06:00
1,Mid,06:50,06:52
1,Halt,07:10,07:11
1,South,07:40,
2,South,,07:00
2,Halt,07:30,07:31
2,Mid,07:50,07:52
2,North,08:40,
"""
JOBS = {
    "publish": 'cron = "0 5 * * 1"\nsteps = ["export"]\n[export]\nformats = ["graphml"]',
    # It watches no file, because a run would store that file's absolute path.
    "strict": 'rules = "delhi-metro"\n[replan]\niterations = 1\n[limits]\nmax_duties = 0',
}
# In a folder of their own, so that `jobs list` prints what it printed for the first release.
CALENDAR_JOBS = {
    "revise": 'watch = "../revised.csv"\nsettle = "0s"\n[replan]\nfor = "weekday"\nfrom = 2025-01-20\niterations = 1',
}
# The plans of the sample calendar, so that a hand edit can name services that suit it.
DUTIES = {
    "weekday": ("1 2 11 12 13", "10 3 4 5", "14 15 16 17", "6 7 8 9"),
    "saturday": ("1 2 3 4", "5 6 7 8"),
    "sunday": ("1 2 5", "3 4"),
}


def shuttles(*rakes):
    """Each rake is its first and last hour, its running minutes and the stations of its round."""
    rows, stands, extras = [], cycle(STANDS), cycle(EXTRA_RUNNING)
    for rake, (first_hour, last_hour, running, stations) in enumerate(rakes, start=1):
        minute, cars = round(first_hour * 60), 12 if rake % 2 else 15
        for origin, destination in pairwise(cycle(stations.split(","))):
            if minute > last_hour * 60:
                break
            arrival = minute + running + next(extras)
            start, end = (f"{time // 60:02d}:{time % 60:02d}" for time in (minute, arrival))
            rows.append(
                f"{len(rows) + 1},{rake},{origin},{start},{destination},{end},{cars},{running // 2}"
            )
            minute = arrival + next(stands)
    return rows


def timetables():
    weekday = shuttles((6, 21, 70, "KKDA,PVGW"), (7, 20, 70, "PVGW,KKDA"))
    return {
        "weekday": [*weekday, LONGER_THAN_A_DUTY],
        "revised": [*weekday[1:], "extra,8,KKDA,10:00,PVGW,11:00,12,30"],
        "saturday": shuttles((7, 19, 70, "KKDA,PVGW")),
        "sunday": shuttles((9, 16, 70, "PVGW,KKDA")),
        "metro": shuttles(
            (5, 24, 45, "KKDA UP,PVGW UP,MKPR,PVGW DN,KKDA DN,MUPR"),
            (5.5, 24, 50, "PVGW,KKDA"),
            (6, 18, 70, "KKDA,PVGW"),
            (7, 17, 35, "MKPR,PVGW"),
            (23.4, 34, 60, "KKDA,PVGW"),
        ),
        "suburban": shuttles(
            (4.75, 25, 60, "CCG,BVI,VR,BVI"),
            (4.5, 13, 75, "VR,CCG"),
            (16, 27, 55, "BVI,CCG,ADH,CCG"),
            (10, 11, 15, "KILE Shed,BVI"),
        ),
        "regional": shuttles(
            (4, 24, 115, "Centrale,Porto,Faro,Porto"),
            (6, 26, 140, "Monte,Centrale"),
        ),
        "junction": shuttles(
            (5, 20, 50, "North,Mid,South,Mid"),
            (6, 19, 65, "South,Nord"),
            (6.5, 18, 35, "Tram Stop,North"),
            (8, 14, 30, "North,Airport"),
            (7, 12, 40, "South,Quay"),
            (9, 13, 40, "South,Mid"),
        ),
        "intercity": shuttles(
            (5, 23, 75, "S0,S1,S2,S1"),
            (6, 22, 95, "S1,S0"),
            (7, 20, 50, "S2,S1"),
        ),
        "longer-saturday": shuttles((7, 21, 70, "KKDA,PVGW")),
        # Its two crews meet at PVGW, so they can swap.
        "two-rake-sunday": [
            "1,1,KKDA,09:00,PVGW,10:10,12,35",
            "2,1,PVGW,10:40,KKDA,11:50,12,35",
            "3,2,KKDA,09:10,PVGW,10:20,15,35",
            "4,2,PVGW,10:50,KKDA,12:00,15,35",
            "5,1,KKDA,12:30,PVGW,13:40,12,35",
        ],
        "holiday": [*shuttles((10, 15, 70, "KKDA,PVGW")), "faulty,2,KKDA,noon,PVGW,13:00,12,35"],
    }


def calendar_files():
    """The drivers have no base and far outnumber the lines, so any roster can be staffed."""

    def drivers(*numbers):
        rows = (f"D{n:02d},Driver {n},{'2025-01-15..2025-01-17' * (n == 1)}" for n in numbers)
        return "\n".join(["ID,Name,Leave", *rows])

    absences = "ID,From,To\nD02,2025-01-29,2025-01-30"
    files = {
        "drivers.csv": drivers(*range(1, 17)),
        "drivers-changed.csv": drivers(1, 2, *range(4, 18)),
        "drivers-changed-again.csv": drivers(1, 2, *range(5, 19)),
        "absences.csv": absences,
        "more-absences.csv": f"{absences}\nD04,2025-01-22,2025-01-22",
    }
    for day, duties in DUTIES.items():
        rows = (f"{n},{service}" for n, duty in enumerate(duties, 1) for service in duty.split())
        files[f"{day}-duties.csv"] = "\n".join(["Duty,Service", *rows])
    return files | {f"calendar-jobs/{name}.toml": text for name, text in CALENDAR_JOBS.items()}


def write_inputs(folder):
    files = {f"{name}.csv": "\n".join([HEADER, *rows]) for name, rows in timetables().items()}
    files |= {f"jobs/{name}.toml": text for name, text in JOBS.items()}
    staff = [
        f"{base[0]}{number},Driver {base[0]}{number},{base},{'2025-01-08..2025-01-14' * (number < 3)}"
        for base in ("KKDA", "PVGW")
        for number in range(1, 5)
    ]
    files |= {
        "weekly.csv": WEEKLY.strip(),
        "stop-by-stop.csv": STOP_BY_STOP.strip(),
        "staff.csv": "\n".join(["ID,Name,Base,Leave", *staff]),
        "duties.csv": "Duty,Service\n1,1\n1,2",
        "illegal-duties.csv": "Duty,Service\n1,1\n1,3",
        "matrix.txt": "2 2\n1 1 1\n1 2 1 2",
    }
    for name, text in (files | calendar_files()).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    shutil.copytree(RULE_FILES, folder, dirs_exist_ok=True)
