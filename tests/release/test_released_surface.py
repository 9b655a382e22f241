"""Whatever a release offered to scripts is still offered."""

import inspect
from functools import partial, wraps

import pytest
from helpers import quick_and_thorough, write
from release import surface
from release.compatibility import losses
from release.installed import internal, modules
from release.marks import on_the_latest_record, with_a_calendar
from release.records import RECORDS

from crewdb import Database, InputError
from crewdb.cli import app


def lost(record, section, database=None):
    recorded, describe = record.read("surface.json")[section], surface.SECTIONS[section]
    # A release is held to its own scenarios: a later one's may not suit its database.
    today = describe(database, [*recorded]) if "scenarios" in section else describe(database)
    return losses(recorded, today)


def replace_everywhere(monkeypatch, name, replacement):
    for module in modules():
        if name in vars(module):
            monkeypatch.setattr(module, name, replacement)


def test_each_release_is_on_record():
    assert {"0.1.0", "0.2.0"} <= {*map(str, RECORDS)}


@pytest.mark.parametrize(
    "section",
    quick_and_thorough(
        [name for name in surface.SECTIONS if "scenarios" not in name],
        slow={"queries", "export_formats"},
    ),
)
def test_nothing_is_lost(record, old_database, section):
    assert lost(record, section, old_database) == []


@pytest.mark.thorough
def test_no_exit_code_or_json_field_is_lost(record, old_database, monkeypatch):
    def without_workers(work, tasks, _cluster):
        return enumerate(map(work, tasks))

    # Starting workers and planning the whole demo would take longer than all the rest.
    replace_everywhere(monkeypatch, "run_tasks", without_workers)
    replace_everywhere(
        monkeypatch, "metro_timetable", partial(internal("metro_timetable"), rakes=6)
    )
    assert lost(record, "scenarios", old_database) == []


@pytest.mark.thorough
@with_a_calendar
def test_no_exit_code_or_json_field_is_lost_on_a_calendar(record, old_database):
    assert lost(record, "calendar_scenarios", old_database) == []


@on_the_latest_record
def test_the_guard_fails_when_an_option_is_removed(record, cli, monkeypatch):
    [command] = [each for each in app.registered_commands if each.name == "prune"]
    prune, signature = command.callback, inspect.signature(command.callback)
    without_keep = wraps(prune)(lambda **given: prune(**given))
    without_keep.__signature__ = signature.replace(
        parameters=[each for each in signature.parameters.values() if each.name != "keep"]
    )
    monkeypatch.setattr(command, "callback", without_keep)

    assert "No such option" in cli("prune", "--keep", 1).err
    assert lost(record, "commands") == ["crewdb prune > --keep: is gone"]


@on_the_latest_record
def test_the_guard_fails_when_a_migration_removes_a_views_column(record, old_database, monkeypatch):
    narrowing = write(
        "999_narrow.sql",
        "-- Runs of jobs.",
        "CREATE OR REPLACE VIEW job_runs AS SELECT * EXCLUDE (hook_error) FROM store.job_runs;",
    )
    files = [*internal("migration_files")(), narrowing]
    replace_everywhere(monkeypatch, "migration_files", lambda: files)

    with pytest.raises(InputError, match="hook_error"):
        old_database.sql("SELECT hook_error FROM job_runs")
    assert lost(record, "views", old_database) == ["job_runs > columns > hook_error: is gone"]


@pytest.mark.parametrize(
    ("prune", "found"),
    [
        (lambda self, keep=0, quietly=False: 0, []),
        (lambda self, keep=0, *, why: 0, ["why: is new, and required"]),
        (lambda self, quietly=False, keep=0: 0, ["keep > position: was 0, is 1"]),
        (lambda self, keep=1: 0, ["keep > default: was 0, is 1"]),
        (lambda self, keep: 0, ["keep > default: is gone"]),
        (lambda self, *, keep=0: 0, ["keep > position: is gone"]),
        (lambda self, keep=0, /: 0, ["keep > by_name: is gone"]),
    ],
    ids=["added", "required", "moved", "default", "no default", "by name", "by position"],
)
@on_the_latest_record
def test_a_signature_may_only_gain_optional_parameters(record, monkeypatch, prune, found):
    monkeypatch.setattr(Database, "prune", prune)
    assert lost(record, "api") == [f"Database.prune > parameters > {line}" for line in found]


@pytest.mark.parametrize(
    ("columns", "found"),
    [
        ({"a": "INTEGER", "new": "DATE", "b": "VARCHAR"}, []),
        ({"b": "VARCHAR", "a": "INTEGER"}, ["columns: are in another order"]),
        ({"a": "DOUBLE", "b": "VARCHAR"}, ["columns > a: was 'INTEGER', is 'DOUBLE'"]),
    ],
)
def test_columns_keep_their_order_and_types(columns, found):
    assert losses({"columns": {"a": "INTEGER", "b": "VARCHAR"}}, {"columns": columns}) == found
