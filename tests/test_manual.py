"""Runs the manual: its `console`, `sql`, `python` and `toml` blocks. `sh` blocks are too long to run."""

import inspect
import re
import shlex
import shutil
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest
from helpers import ROOT, commands, quick_and_thorough
from pydantic import BaseModel
from samples.feeds import feed

import crewdb
from crewdb import Database, Rules, examples
from crewdb.scheduler.job_file import JobSettings

PAGES = {
    page.name: page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
MANUAL = "\n".join(PAGES.values())
STARTS_EMPTY = {
    "README.md",
    "quick-start.md",
    "your-own-railway.md",
    "your-own-duties.md",
    "long-distance.md",
    "a-month.md",
}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def small_line(monkeypatch, request):
    """Pages that go on from the sample plan need its line. The others get a smaller one."""
    whole, rakes = examples.metro_timetable, 16
    if any(page in request.node.name for page in STARTS_EMPTY):
        rakes = 8
    monkeypatch.setattr(examples, "metro_timetable", lambda seed: whole(seed + 1, rakes=rakes))


@pytest.fixture(autouse=True)
def hasty_rostering(monkeypatch):
    monkeypatch.setattr("crewdb.roster.search.MENDING_MOVES_PER_TURN", 150)
    monkeypatch.setattr("crewdb.roster.search.EFFORTS", (1, 1))


@pytest.mark.parametrize(
    "page",
    quick_and_thorough(
        [name for name, text in PAGES.items() if blocks(text, "console")],
        slow={
            "a-month.md",
            "calendar.md",
            "comparing.md",
            "long-distance.md",
            "other-work.md",
            "replanning.md",
            "slack.md",
            "solving.md",
            "sql-rules.md",
        },
    ),
)
def test_the_commands_of_a_page_run_in_order(page, cli, request, without_workers):
    shutil.make_archive("feed", "zip", feed())
    if page not in STARTS_EMPTY:
        request.getfixturevalue("planned")
        cli("example", "metro")
    for line in "".join(blocks(PAGES[page], "console")).splitlines():
        line = line.removeprefix("$ crewdb ")
        arguments = shlex.split(re.sub(r" --time-limit \d+", "", line))
        if arguments[0] in ("plan", "solve", "replan", "sweep", "compare"):
            is_large = arguments[0] in ("plan", "solve") and page != "a-month.md"
            arguments += ["--iterations", "3" if is_large else "1"]
        if arguments[0] in ("plan", "solve", "sweep"):
            arguments += ["--gap", "15"]
        if arguments[0] in ("roster", "disrupt"):
            arguments += ["--time-limit", "0.5"]
        if arguments[0] == "sweep":
            arguments += ["--set", "roster=off"]
        run = cli(*arguments)
        assert run.code == 0, (line, run)


def test_the_sql_answers(planned):
    for sql in blocks(MANUAL, "sql"):
        assert planned.sql(sql).rows, sql


def test_the_python_runs(cli, capsys):
    cli("example", "metro")
    names, printed = {}, []
    for code in blocks(MANUAL, "python"):
        exec(code, names)
        printed.append(capsys.readouterr().out)
    assert all(printed) and printed[0].count("True") == 3


def test_the_settings_are_valid():
    for page, text in PAGES.items():
        for settings in map(tomllib.loads, blocks(text, "toml")):
            if page == "jobs.md":
                assert JobSettings.model_validate({"rules": "delhi-metro"} | settings)
            else:
                assert Rules.model_validate(settings)


def test_every_command_line_that_is_shown_parses():
    known = dict(commands())
    shown = re.findall(r"^crewdb (.*)", "".join(blocks(MANUAL, "sh")), re.MULTILINE)
    for name, command in known.items():
        assert f"crewdb {name}" in MANUAL
        shown.append(" ".join(command.help.split()).split("Example: crewdb ")[1])
        assert shown[-1].startswith(name)
    for line in shown:
        name = next(name for name in known if f"{line} ".startswith(f"{name} "))
        known[name].make_context(name, shlex.split(line.removeprefix(name)))


def test_every_setting_view_and_public_name_is_described(planned):
    def models(model):
        yield model
        for subclass in model.__subclasses__():
            yield from models(subclass)

    books = [model for model in models(BaseModel) if model.__module__.startswith("crewdb.rules")]
    names = {key for model in books for key in model.model_fields}
    names |= {
        name
        for [name] in planned.sql(
            "SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
        ).rows
    }
    names |= {name for name in (*crewdb.__all__, *vars(Database)) if not name.startswith("_")}
    in_code = set(
        re.findall(r"\w+", " ".join([*re.findall(r"`([^`\n]+)`", MANUAL), *blocks(MANUAL, "toml")]))
    )
    assert names - in_code == set()


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        folder = ROOT if page == "README.md" else ROOT / "docs"
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            assert (folder / (file or page)).is_file(), (page, file)
            headings = re.findall(r"^#+ (.*)", PAGES.get(Path(file or page).name, ""), re.MULTILINE)
            slugs = [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
            assert not anchor or anchor in slugs, (page, file, anchor)


def test_every_public_parameter_is_described():
    def named_in(*texts):
        return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", " ".join(texts)))))

    missing = []
    for name, method in inspect.getmembers(Database, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            described = named_in(method.__doc__ or "", Database.__doc__) | {"self"}
            missing += [
                f"{name}: {p}" for p in inspect.signature(method).parameters.keys() - described
            ]
    for kind in (getattr(crewdb, name) for name in crewdb.__all__ if name.endswith("Options")):
        described = named_in(*(base.__doc__ for base in kind.__mro__))
        missing += [f"{kind.__name__}: {f.name}" for f in fields(kind) if f.name not in described]
    assert missing == []
