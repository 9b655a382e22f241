"""A dry run prints what the real run does, and leaves the database and every file as it was."""

import re
from pathlib import Path

import pytest
from helpers import commands, quick_and_thorough, write
from samples.week import duties_in_force, legal_swaps, on_duty

ONCE = "--iterations 1"
DAY = "2027-01-20"
LINES = {
    "plan": f"weekday2.csv --name weekday {ONCE}",
    "import": "weekday2.csv",
    "sections": f"Rake {ONCE} --set roster=off",
    "generate": "--set duty_time_limit=450",
    "solve": f"--seed 2 {ONCE}",
    "roster": "--leave leave-one.csv",
    "replan": f"weekday2.csv --for weekday {ONCE}",
    "disrupt": f"--at 20:00 --date {DAY} --cancel 80",
    "move": "{service} --to new",
    "swap": "{pair}",
    "edit": "edits.txt",
    "instruct": "--lock 2",
    "report": "page.html --issue",
    "export": "book.xlsx --issue",
    "sql": "--write CHECKPOINT",
    "sweep": f"--vary duty_time_limit=470,480 {ONCE} --set roster=off",
    "compare": f"1 --seed 2 {ONCE}",
    "diff": "1 2",
    "undo": "",
    "redo": "",
    "restore": "2 --for sunday",
    "prune": "",
    "staff give": f"018 {{duty}} {DAY}",
    "staff take": f"{{person}} {DAY}",
    "staff swap": f"{{person}} 018 {DAY}",
    "staff pin": "018 1",
    "staff unpin": "018",
    "jobs once": "job.toml",
}
BEFORE = {
    "move": [("replan", "--set", "long_break=off", "--set", "bases=off", *ONCE.split())],
    "redo": [("undo",)],
    "staff unpin": [("staff", "pin", "018", 1)],
    "prune": [("generate", "--set", "duty_time_limit=450"), ("generate", "--rules", "rules.toml")],
}
SLOW = {
    "compare",
    "sections",
    "sweep",
    "jobs once",
    "plan",
    "move",
    "replan",
    "solve",
    "prune",
    "report",
    "export",
    "disrupt",
}
OTHERS = {
    *("check", "explain", "slack", "status", "query", "history", "snapshot", "example"),
    *("jobs list", "jobs history"),
    "jobs run",  # which only starts the runs that `jobs once` can try
    *("staff cover", "rules list", "rules show", "rules copy", "rules init"),
}


def without_timings(text):
    return re.sub(r"\s+", " ", re.sub(r"\d+\.\d+( s\b)?|\d\d:\d\d:\d\d|-{2,}", "", text))


def test_every_command_that_changes_something_has_a_dry_run():
    with_option = {n for n, c in commands() if any("--dry-run" in p.opts for p in c.params)}
    assert with_option == {*LINES, "demo"}
    assert {name for name, _ in commands()} - with_option == OTHERS


@pytest.mark.parametrize("command", quick_and_thorough(LINES, slow=SLOW))
def test_a_dry_run_is_the_real_run_unstored(cli, week, without_workers, command):
    pair = " ".join(next(legal_swaps(week)))
    write("edits.txt", f"swap {pair}")
    write("job.toml", 'watch = "weekday2.csv"', 'settle = "0s"', "replan.iterations = 1")
    own = max(duties_in_force(week, "weekday").items(), key=lambda duty: duty[0])
    line = LINES[command].format(
        pair=pair, person=on_duty(week, DAY), duty=own[0], service=own[1][-1]
    )
    for earlier in BEFORE.get(command, ()):
        assert cli(*earlier).code != 2
    arguments = f"{command} {line}".split()
    stored, files = week.path.read_bytes(), {*Path().iterdir()}

    dry = cli(*arguments, "--dry-run")
    assert week.path.read_bytes() == stored and {*Path().iterdir()} == files
    assert "dry run" in dry.err and dry.out
    real = cli(*arguments)
    said, done = without_timings(dry.out), without_timings(real.out)
    # An import's dry run also says how it read the file.
    assert dry.code == real.code and (done in said if command == "import" else done == said)
    assert week.path.read_bytes() != stored, "the real run must store something"


def test_a_dry_run_names_whose_days_would_change(cli, week):
    person = on_duty(week, DAY)
    run = cli("roster", "--leave", write("l.csv", "ID,Leave", f"{person},{DAY}"), "--dry-run")
    assert re.search(rf"{DAY} +{person} .* duty .* leave", run.out)


@pytest.mark.parametrize(
    "command",
    quick_and_thorough(["import", "plan", "replan", "demo"], slow={"plan", "replan", "demo"}),
)
def test_a_dry_run_makes_no_database(cli, db, metro, command):
    arguments = {"import": metro[:1], "demo": ("--time-limit", 1)}
    given = arguments.get(command, (metro[0], "--rules", metro[1], *ONCE.split()))
    assert cli(command, *given, "--dry-run").code == 0
    assert [*Path().iterdir()] == []
