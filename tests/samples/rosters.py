"""Rosters spelt in letters, with a legal and an illegal one for each rule."""

from crewdb import Rules
from crewdb.model.clock import parse_clock
from crewdb.model.roster import Cycle, Roster, Turn

KINDS = {"night": {"works_between": "00:00,05:00"}, "away": {"has_rest": True}}
TIMES = {
    "E": "05:00 13:00",
    "D": "09:00 17:00",
    "L": "15:00 23:00",
    "N": "22:00 30:00",
    "A": "14:00 18:00 28:00 32:00",
    "P": "20:00 23:00 29:00 31:00",
    "Q": "20:00 23:00 28:59 31:00",
}


def rules_of(**roster):
    return Rules(kinds=KINDS, roster=roster)


def make_turn(number, letter, weekday, rules):
    times = [*map(parse_clock, TIMES[letter].split())]
    shifts = tuple(zip(times[::2], times[1::2], strict=True))
    kinds = rules.kinds_of(shifts)
    return Turn(1, number, weekday, "B", shifts, 9 * 3600, kinds, driving=6 * 3600)


def roster_of(pattern, rules):
    """Letters are duties and dots are days off; a space starts another cycle."""
    numbers, weekly = iter(range(1, 99)), rules.roster.follows_weekdays
    cycles = [
        tuple(
            None if c == "." else make_turn(next(numbers), c, day % 7 if weekly else None, rules)
            for day, c in enumerate(text)
        )
        for text in pattern.split()
    ]
    return Roster([Cycle("B", days) for days in cycles]), [t for days in cycles for t in days if t]


WEEK_ENDS = {"week_days": 6, "rest_ends_week": True}
CASES = [
    ("min_rest_hours", {"min_rest_hours": 12}, "DL.....", "E.....L"),
    ("one_duty_a_day", {}, "P.QQN..", "P.....P"),
    ("max_working_days", {"max_working_days": 20, "weekly_rest_hours": 72}, "DD.D...", "D.D.D.."),
    ("max_working_days", {"max_working_days": 5}, "DDDDD..", "DDD.DDD"),
    ("max_working_days", {"max_working_days": 3, "weekly_rest_hours": 31}, "DDD.DD.", "DDL.EE."),
    ("max_working_days", {"max_working_days": 2}, "A......", "A.D...."),
    ("rest_ends_week", WEEK_ENDS, "DDDDD.", "DDDDN."),
    ("weekly_rest_hours", WEEK_ENDS | {"weekly_rest_hours": 48}, "L...E.", "D...D."),
    (
        "min_double_rest_share",
        WEEK_ENDS | {"min_double_rest_share": 0.4},
        "D...D.D..D..",
        "D...D.D...D.",
    ),
    (
        "min_average_rest_hours",
        WEEK_ENDS | {"min_average_rest_hours": 52},
        "D...D.D..D..",
        "E...D.D..D..",
    ),
    ("rests.1", {"rests": [{"after": "night", "min_hours": 30}]}, "N.L....", "N.D...."),
    (
        "rests.1",
        {"rests": [{"after": "night", "before": "night", "forbidden": True}]},
        "N.D.N.D",
        "N.D.N..",
    ),
    ("rests.1", {"rests": [{"before": "night", "min_whole_days": 1}]}, "D.N....", "N.....D"),
    (
        "rests.1",
        WEEK_ENDS
        | {"rests": [{"applies_to": "weekly", "next_starts_before": "06:30", "min_whole_days": 2}]},
        "D...D.",
        "E...D.",
    ),
    (
        "rests.1",
        WEEK_ENDS
        | {"rests": [{"applies_to": "double", "next_starts_before": "06:00", "min_whole_days": 3}]},
        "E.D...",
        "E..D..",
    ),
    ("limits.1", {"limits": [{"kind": "away", "most": 1}]}, "A......A......", "A..A.........."),
    (
        "limits.1",
        {"limits": [{"kind": "night", "days": 30, "most": 4}]},
        "N.............",
        "N......",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "paid_hours", "days": 3, "most": 18}]},
        "DD.DD..",
        "DD.D..D",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "working_hours", "days": 2, "most": 16}]},
        "DDD....",
        "LDE....",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "working_hours", "days": 14, "least": 32}]},
        "DD.....",
        "D......",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "driving_hours", "days": 14, "most": 24}]},
        "DD.....DD.....",
        "DDD....DD.....",
    ),
    ("crews", {"crews": 2}, "D......D......", "DD....."),
    ("runs.1", {"runs": [{"of": "rest", "least": 2}]}, "DDD..D....DD..", "DDD..D....DDD."),
    ("runs.1", {"runs": [{"of": "rest", "most": 3}]}, "D...D..", "DD.D..........D.D.D.D"),
    ("runs.1", {"runs": [{"of": "work", "least": 2}]}, "D..A..D", "D..D..D"),
    ("runs.1", {"runs": [{"of": "work", "most": 20}]}, "DDDDDD.", "DDDDDDD"),
    ("runs.1", {"runs": [{"of": "night", "least": 2, "most": 3}]}, "NDD...N", "NND..NN"),
    ("runs.1", {"runs": [{"of": "not night", "most": 2}]}, "DDNDD..", "DDND..D"),
    (
        "forbidden_sequences.1",
        {"forbidden_sequences": [["night", "rest", "work"]]},
        "D..NN..",
        "D...NN.",
    ),
    (
        "forbidden_sequences.1",
        {"forbidden_sequences": [["night", "not night"]]},
        "LNN....",
        "L.....N",
    ),
    ("nights_in_a_row", {"nights_in_a_row": {"most": 2}}, "NN..N..", "N....LN"),
    ("nights_in_a_row", {"nights_in_a_row": {"most": 1}}, "A.A....", "P.E.N.E"),
    ("weekend_off_every", {"weekend_off_every": 2}, ".....DD....N..", ".....DD....A.."),
    ("max_start_move_minutes", {"max_start_move_minutes": 240}, "ED.L...", "L.....D"),
    (
        "short_rests",
        {"short_rests": {"under_hours": 12, "once_in_days": 7}},
        "LD.....",
        "LD.......LD...",
    ),
    ("short_rests", {"short_rests": {"under_hours": 12, "made_up": True}}, "LDD....", "LDE...."),
    (
        "time_off.1",
        {"time_off": [{"on": "Sun", "least": 2, "days": 28}]},
        "......D.....L.",
        "......D.....N.",
    ),
    (
        "time_off.1",
        {"time_off": [{"hours": 36, "least": 2, "days": 15}]},
        "DDDDD..",
        "DDDDDL.EDDDDDD",
    ),
    (
        "time_off.1",
        {
            "time_off": [
                {"hours": 60, "least": 2, "days": 14, "otherwise": {"hours": 22, "least": 3}}
            ]
        },
        "DD.DDD.",
        "DDDDDD.",
    ),
    ("max_cycle_weeks", {"max_cycle_weeks": 1}, "D...... D......", "D......D......"),
    ("single_cycle", {"single_cycle": True}, "D......D......", "D...... D......"),
]
