"""A second planner acts while a command is at work. Neither's change may be lost."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from threading import Barrier

import pytest
from helpers import every_view, one, write, write_timetable
from samples.week import changed, duties_in_force, legal_swaps, on_duty, person_days

from crewdb import ChangeOptions, ReplanOptions, SolveOptions
from crewdb.store import transactions

REPLAN = "replan", "weekday2.csv", "--for", "weekday", "--iterations", 1
WEEKDAY = ChangeOptions(day_type="weekday")
TIMETABLE_ON = """
    SELECT source FROM calendar JOIN plans USING (plan_id) JOIN timetables USING (timetable_id)
    WHERE date = '2027-01-20'
"""


def connections(duties):
    return {pair for services in duties.values() for pair in pairwise(services)}


def lasting_swap(week):
    """A legal swap whose two duties the new timetable leaves as they are."""
    week.replan("weekday2.csv", options=ReplanOptions(day_type="weekday", iterations=1))
    after = duties_in_force(week, "weekday")
    week.undo()
    before = duties_in_force(week, "weekday")
    kept = {service for own in before.values() if own in after.values() for service in own}
    pair = next(pair for pair in legal_swaps(week) if kept.issuperset(pair))
    following = dict(connections(before))
    return pair, {(a, following[b]) for a, b in (pair, pair[::-1]) if b in following}


def leave_for_one_day(week):
    return write("leave.csv", "ID,Leave", f"{on_duty(week, '2027-01-20')},2027-01-20")


def test_a_lock_that_is_given_during_a_replan_stands(cli, week, meanwhile):
    locked = duties_in_force(week, "weekday")[2]
    meanwhile(lambda: week.instruct(SolveOptions(lock=[2]), day_type="weekday"))
    assert cli(*REPLAN).code == 0
    assert one(week, TIMETABLE_ON) == "weekday2.csv"
    assert week.sql("SELECT kind, service_ids FROM instructions").rows == [("lock", locked)]
    assert locked in duties_in_force(week, "weekday").values()


@pytest.mark.thorough
def test_a_replan_goes_on_from_a_swap_that_is_made_during_it(cli, week, meanwhile):
    pair, made = lasting_swap(week)
    swapped = meanwhile(lambda: week.swap(*pair, WEEKDAY))
    replanned = cli(*REPLAN, "--json")
    assert replanned.code == 0 and one(week, TIMETABLE_ON) == "weekday2.csv"
    assert replanned.json["changes"]["old_plan_id"] == swapped[0].plan.plan_id
    assert made <= connections(duties_in_force(week, "weekday"))


def test_a_swap_that_a_replan_overtakes_is_made_again(cli, week, meanwhile):
    pair, made = lasting_swap(week)
    meanwhile(lambda: cli(*REPLAN))
    assert week.swap(*pair, WEEKDAY).roster
    assert one(week, TIMETABLE_ON) == "weekday2.csv"
    assert made <= connections(duties_in_force(week, "weekday"))
    before = person_days(week)
    assert cli("roster", "--leave", leave_for_one_day(week)).code == 0
    assert len(changed(before, person_days(week))) == 2


def test_an_edit_whose_service_has_gone_is_refused(cli, small, meanwhile):
    small.roster()
    shorter = write_timetable("c C X 10:00 X 10:30", name="shorter.csv")
    seen = meanwhile(lambda: (cli("replan", shorter, "--iterations", 1), every_view(small)))
    refused = cli("swap", "a1", "b1")
    assert refused.code == 2 and "has no service a1" in refused.err
    assert every_view(small) == seen[0][1]


def test_a_dear_search_that_is_overtaken_stays_a_draft(cli, week, meanwhile, monkeypatch):
    monkeypatch.setattr("crewdb.operations.plans.solving.search.CHEAP_SECONDS", -1)
    pair = next(legal_swaps(week))
    seen = meanwhile(lambda: (week.swap(*pair, WEEKDAY), person_days(week)))
    replanned = cli(*REPLAN)
    assert replanned.code == 3 and "another command changed" in replanned.out + replanned.err
    assert person_days(week) == seen[0][1] and one(week, TIMETABLE_ON).endswith("weekday.csv")
    assert one(week, "SELECT count(*) FROM plans") == 5


def test_leave_during_a_replan_costs_no_second_search(cli, week, meanwhile, monkeypatch):
    from crewdb.operations.plans.solving import search

    searches, make_plan = [], search.make_plan
    monkeypatch.setattr(search, "make_plan", lambda *given: searches.append(1) or make_plan(*given))
    person, leave = on_duty(week, "2027-01-20"), leave_for_one_day(week)
    other = meanwhile(lambda: cli("roster", "--leave", leave))
    assert cli(*REPLAN).code == other[0].code == 0 and len(searches) == 1
    assert one(week, TIMETABLE_ON) == "weekday2.csv" and week.check().legal
    activity = "SELECT activity FROM dated_roster WHERE date = '2027-01-20' AND staff_id = ?"
    assert one(week, activity, person) == "leave"


@pytest.mark.thorough
def test_a_command_that_is_overtaken_again_and_again_still_ends(cli, week, meanwhile):
    dates = [f"2027-01-{12 + n}" for n in range(transactions.OPEN_ATTEMPTS + 1)]
    others = meanwhile(*(lambda d=day: cli("roster", "--on", f"{d}=sunday") for day in dates))
    assert cli("roster", "--on", "2027-01-26=saturday").code == 0
    assert [run.code for run in others] == [0] * len(dates)
    assert one(week, "SELECT count(*) FROM calendar WHERE is_exception") == len(dates) + 1


def test_an_undo_never_takes_back_what_its_planner_has_not_seen(cli, week, meanwhile):
    cli("roster", "--on", "2027-01-12=sunday")
    meanwhile(lambda: cli("roster", "--on", "2027-01-13=sunday"))
    refused = cli("undo")
    assert refused.code == 2 and "Another command" in refused.err
    assert one(week, "SELECT count(*) FROM calendar WHERE is_exception") == 2


@pytest.mark.parametrize("has_roster", [False, True])
def test_two_threads_each_move_a_service(small, monkeypatch, has_roster):
    if has_roster:
        small.roster()
    both_have_read, writing, waited = Barrier(2, timeout=300), transactions.writing, []

    def together(*arguments, **options):
        if len(waited) < 2:
            waited.append(1)
            both_have_read.wait()
        return writing(*arguments, **options)

    monkeypatch.setattr(transactions, "writing", together)
    with ThreadPoolExecutor(2) as threads:
        edits = [*threads.map(small.edit, (["move c --to 1"], ["move d --to new"]))]
    assert sorted(edit.plan.plan_id for edit in edits) == [2, 3]
    duties = [ids for (ids,) in small.sql("SELECT service_ids FROM plan_duties").rows]
    assert sorted(duties) == [["a1", "a2", "c"], ["b1", "b2"], ["d"]]


@pytest.mark.parametrize("day_type", [None, "weekday"])
def test_a_lock_that_an_edit_overtakes_goes_to_the_edited_plan(
    week, meanwhile, monkeypatch, day_type
):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-12")  # so that today keeps the plan before
    pair = next(legal_swaps(week))
    duty, locked = next(
        d for d in duties_in_force(week, "weekday").items() if not {*pair} & {*d[1]}
    )
    meanwhile(lambda: week.swap(*pair, WEEKDAY))
    week.instruct(SolveOptions(lock=[duty]), day_type=day_type)
    assert week.sql("SELECT service_ids, broken FROM instructions").rows == [(locked, None)]
