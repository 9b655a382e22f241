"""Describes what the installed crewdb offers to scripts, as plain data, section by section.

Each section takes a copy of a release's sample database, and runs among the synthetic inputs.
"""

import dataclasses
import inspect
import json
import os
import re
import typing
from functools import cache
from unittest import mock

import duckdb
import pydantic
import typer
from release.installed import internal, modules, run, today_is
from release.sample_database import REPLAY_DATE, view_columns

import crewdb
from crewdb.cli import app

# In order. No exit code here depends on which plan a solve picks, or on today's date.
SCENARIOS = (
    "status --json",
    "history --json",
    "check --json",
    "slack --json",
    "check 1 2 --json",
    "check 1 3 --json",
    "check --set roster.min_rest_hours=40 --json",
    "explain --json",
    "explain lost --json",
    "query --json",
    "query duty 1 --json",
    "sql 'FROM plan_summary' --json",
    "rules list --json",
    "rules show line.toml --json",
    "report --json",
    "export plan.csv --json",
    "snapshot snapshot.duckdb --json",
    "jobs list --json",
    "jobs history --json",
    "jobs once publish --force --json",
    "diff saturday weekday --json",
    "disrupt --at 11:00 --delay 6=5 --json",
    "swap {first_of_a_duty} {last_of_another} --json",
    "move {last_of_another} --to new --json",
    "restore saturday --json",
    "prune --json",
    "import weekday.csv --dry-run --json",
    "import matrix.txt --format orlib --db matrix.duckdb --json",
    "import sunday.csv --db new.duckdb --json",
    "generate --rules line.toml --db new.duckdb --json",
    "import duties.csv --format duties --db new.duckdb --json",
    "check --file illegal-duties.csv --db new.duckdb",
    "solve --iterations 1 --db new.duckdb --json",
    "roster --db new.duckdb --json",
    "check --db new.duckdb",
    "sweep --vary duty_time_limit=420 --iterations 1 --db new.duckdb --json",
    "sections Cars --iterations 1 --db new.duckdb --json",
    "replan saturday.csv --iterations 1 --db new.duckdb --json",
    "plan weekday.csv --iterations 1 --db new.duckdb --json",
    "demo --time-limit 0.1 --db demo.duckdb --json",
    "--version",
    "status --no-such-option",
    "status --db absent.duckdb",
    "import absent.csv",
    "generate --set no_such_rule=1",
    "sql 'DROP VIEW plans'",
    "jobs once absent",
)
# From 0.2.0, whose sample database has a calendar. They run on a date within it.
CALENDAR_SCENARIOS = (
    "status --json",
    "check --json",
    "query day-types --json",
    "disrupt --at '2025-01-09 11:00' --delay 6=5 --cancel 9 --json",
    "staff cover 4 2025-01-21 --json",
    "staff give D12 4 2025-01-21 --json",
    "staff swap D12 D13 2025-01-21 --json",
    "staff take D13 2025-01-21 --cover D14 --json",
    "staff give D01 4 2025-01-16 --json",
    "roster --leave more-absences.csv --json",
    "staff pin D12 2 --from 2025-01-20 --json",
    "staff unpin D12 --json",
    "instruct --connect 6,7 --json",
    "export issued.xlsx --issue --json",
    "report --issue --json",
    "swap 1 3 --for sunday --from 2025-01-20 --json",
    "restore 3 --json",
    "replan revised.csv --for weekday --from 2025-01-20 --iterations 1 --json",
    "import holiday.csv --skip-faulty --db new.duckdb --json",
    "staff take nobody 2025-01-21",
    "staff take D04 2025-01-07",
    "check --for no-such-day",
)
# The keys of these objects are data, such as the kinds of change that happened to occur.
_KEYED_BY_DATA = {"services", "duties", "crews", "tables", "sections", "changes[]"}
_KEYED_BY_DATA |= {"changed_by_person", "uncovered_on_other_days"}
_WHILE_HELD = "status, while the database is held"
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string"}
_QUERY_VALUES = {"service": "1", "driver": "K1", "duty": "1", "rake": "1"}


def commands(_database):
    return dict(_commands("crewdb", typer.main.get_command(app)))


def scenarios(database, lines=SCENARIOS):
    """The exit code of each scenario, and the type of each field that it prints."""
    long_duties = "SELECT service_ids FROM plan_duties WHERE len(service_ids) > 1 ORDER BY duty_id"
    (one,), *_, (another,) = database.sql(long_duties).rows
    services = {"first_of_a_duty": one[0], "last_of_another": another[-1]}
    with mock.patch.dict(os.environ, CREWDB_WAIT="0"):
        described = {
            command: _scenario(command.format(**services))
            for command in lines
            if command != _WHILE_HELD
        }
        with duckdb.connect(database.path):
            described[_WHILE_HELD] = _scenario("status")
    # Whether the demo covers everything in so short a time is up to the optimiser.
    del described[next(command for command in lines if command.startswith("demo"))]["exit_code"]
    return described


def calendar_scenarios(_database, lines=CALENDAR_SCENARIOS):
    with today_is(REPLAY_DATE):
        return {command: _scenario(command) for command in lines}


def rule_keys(_database):
    return _settings(crewdb.Rules)


def job_keys(_database):
    return _settings(internal("JobSettings")) | {"step names": [*internal("STEP_NAMES")]}


def shipped_names(_database):
    examples = run("example").out.splitlines()[2:]
    return {
        "presets": [*json.loads(run("rules list --json").out)],
        "examples": [line.split()[0] for line in examples],
    }


def export_formats(database):
    """The files that each format writes to a folder."""
    return {
        name: sorted(file.name for file in database.export(f"exported-{name}", name))
        for name in internal("FORMATS", "crewdb.output")
    }


def api(_database):
    described = {}
    for name in crewdb.__all__:
        value = getattr(crewdb, name)
        if inspect.isfunction(value):
            described[name] = _function(value)
        elif not inspect.isclass(value) or value is crewdb.Rules:
            described[name] = {}
        elif issubclass(value, Exception):
            described[name] = {"caught_as": [base.__name__ for base in value.__mro__[1:-2]]}
        else:
            described[name] = {"parameters": _parameters(value)}
            for method, function in inspect.getmembers(value, inspect.isroutine):
                if not method.startswith("_"):
                    described[f"{name}.{method}"] = _function(function)
    return described


def queries(database):
    described = {}
    for query in json.loads(run("query --json").out):
        parameters = {}
        usage = re.findall(r"\[(\w+)=(.*?)\]|(\w+)", query["parameters"])
        for position, (optional, default, required) in enumerate(usage):
            need = {"required": True} if required else {"default": default}
            parameters[optional or required] = {"position": position} | need
        values = {name: _QUERY_VALUES.get(name, "1") for _, _, name in usage if name}
        columns = database.query(query["name"], **values).columns
        described[query["name"]] = {"parameters": parameters, "columns": columns}
    return described


def views(database):
    return {view: {"columns": columns} for view, columns in view_columns(database).items()}


SECTIONS = {
    describe.__name__: describe
    for describe in (
        *(commands, scenarios, calendar_scenarios, rule_keys, job_keys, shipped_names),
        *(export_formats, api, queries, views),
    )
}


def _commands(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    # Nobody types an argument's name, so it goes by its place.
    described = {f"argument {n}": _cli_parameter(each) for n, each in enumerate(arguments, start=1)}
    for option in options:
        described |= dict.fromkeys([*option.opts, *option.secondary_opts], _cli_parameter(option))
    yield name, described
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", subcommand)


def _cli_parameter(parameter):
    described = {"takes_value": not getattr(parameter, "is_flag", False)}
    described |= (
        {"required": True} if parameter.required else {"default": _plain(parameter.default)}
    )
    if parameter.multiple or parameter.nargs == -1:
        described["repeats"] = True
    if choices := getattr(parameter.type, "choices", None):
        described["choices"] = _plain(choices)
    elif re.fullmatch(r"[a-z-]+(\|[a-z-]+)+", parameter.metavar or ""):
        described["choices"] = parameter.metavar.split("|")
    if formats := getattr(parameter.type, "formats", None):
        described["date_formats"] = [*formats]
    return described


def _scenario(command):
    ending = run(command)
    described = {"exit_code": ending.code}
    if command.endswith("--json") and ending.out:
        described["fields"] = {}
        for path, json_type in _json_fields(json.loads(ending.out), ""):
            described["fields"][path] = described["fields"].get(path) or json_type
    return described


def _json_fields(value, path):
    """Paths such as duties[].verdicts[].rule, each with its type, or None for a null."""
    if isinstance(value, dict):
        yield path or ".", "object"
        if path.rpartition(".")[2] not in _KEYED_BY_DATA:
            for key, inner in value.items():
                yield from _json_fields(inner, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        yield path or ".", "array"
        for inner in value:
            if isinstance(inner, dict):
                yield from _json_fields(inner, f"{path}[]")
    else:
        yield path, _JSON_TYPES.get(type(value))


def _settings(model):
    described = {}
    for name, field in model.model_fields.items():
        key = described[name] = {}
        if field.is_required():
            key["required"] = True
        elif not isinstance(
            default := field.get_default(call_default_factory=True), pydantic.BaseModel
        ):
            key["default"] = _plain(default)
        for part in _parts(field.annotation):
            if typing.get_origin(part) is typing.Literal:
                key["choices"] = [*typing.get_args(part)]
            elif inspect.isclass(part) and issubclass(part, pydantic.BaseModel):
                key["keys"] = _settings(part)
    return described


def _function(function):
    returned = inspect.signature(function).return_annotation
    if isinstance(returned, str):
        returned = eval(
            returned, _dataclasses() | vars(inspect.getmodule(function)) | {"Rules": crewdb.Rules}
        )
    attributes = [*_attributes(returned)]
    return {"parameters": _parameters(function)} | ({"result": attributes} if attributes else {})


def _parameters(function):
    described = {}
    parameters = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    factories = {
        field.name: field.default_factory
        for field in (dataclasses.fields(function) if dataclasses.is_dataclass(function) else ())
        if field.default_factory is not dataclasses.MISSING
    }
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            described["*" if each.kind is each.VAR_POSITIONAL else "**"] = {}
            continue
        entry = described[each.name] = {}
        if each.kind is not each.KEYWORD_ONLY:
            entry["position"] = position
        if each.kind is not each.POSITIONAL_ONLY:
            entry["by_name"] = True
        if each.default is each.empty:
            entry["required"] = True
        else:
            entry["default"] = _plain(
                factories[each.name]() if each.name in factories else each.default
            )
    return described


def _attributes(annotation):
    """A result's attributes, such as plan.duties. Its class is not exported, so it may be renamed."""
    for result in _parts(annotation):
        if not (dataclasses.is_dataclass(result) or hasattr(result, "_fields")):
            continue
        hints = typing.get_type_hints(
            result, localns=_dataclasses() | vars(inspect.getmodule(result))
        )
        for name in dict.fromkeys([*hints, *dir(result)]):
            if not name.startswith("_") and not hasattr(tuple, name):
                yield name
                yield from (f"{name}.{inner}" for inner in _attributes(hints.get(name)))


@cache
def _dataclasses():
    """For annotations that name a class which is imported only for the type checker."""
    return {
        name: value
        for module in modules()
        for name, value in vars(module).items()
        if inspect.isclass(value) and dataclasses.is_dataclass(value)
    }


def _parts(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _parts(argument)


def _plain(value):
    return json.loads(json.dumps(value, default=str))
