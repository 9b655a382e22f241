from helpers import timetable_of

from crewdb.model.service_matching import match_services


def test_every_kind_of_change_is_found_even_when_all_is_renumbered():
    old = timetable_of(
        "1 A X 06:00 Y 07:00", "2 B X 06:05 Y 07:05", "3 A Y 08:00 X 09:00", "4 B Y 12:00 X 13:00"
    )
    new = timetable_of(
        "2 A X 06:00 Y 07:00", "3 B X 06:08 Y 07:08", "4 C Y 08:00 X 09:00", "1 B Y 18:00 X 19:00"
    )
    found = {
        (a and a.service_id, b and b.service_id): pair.change
        for pair in match_services(old, new)
        for a, b in [pair]
    }
    assert found == {
        ("1", "2"): "renumbered",
        ("2", "3"): "retimed, renumbered",
        ("3", "4"): "rake changed, renumbered",
        ("4", None): "cancelled",
        (None, "1"): "added",
    }


def test_a_shift_by_one_headway_is_a_retiming():
    old, new = (
        timetable_of(*(f"{n} R{n} X 6:{n + k}0 Y 7:{n + k}0" for n in range(4))) for k in (0, 1)
    )
    assert {pair.change for pair in match_services(old, new)} == {"retimed"}
