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
    }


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
    (folder / "jobs").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text + "\n", encoding="utf-8")
    shutil.copytree(RULE_FILES, folder, dirs_exist_ok=True)
