from pathlib import Path

import pytest
from helpers import watched_file, write

from crewdb.scheduler.job_file import STEP_NAMES, load_jobs
from crewdb.scheduler.job_steps import STEPS


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('cron = "0 6 * * 8"', "bad day-of-week"),
        ('cron = "0 6 * *"', "five fields"),
        ('cron = "0 6 31 2 *"', "bad day-of-month"),
        ('cron = "@daily"\nevery = "1h"', "not both"),
        ("every = 30", 'like "30s"'),
        ('every = "0s"', "greater than 0"),
        ('timezone = "Asia/Kolkatta"', "Did you mean Asia/Kolkata?"),
        ('steps = ["replan", "mail"]', "the steps are replan"),
        ("max_duties = 3", "Did you mean limits.max_duties?"),
        ('[export]\nfolder = "out"', '"export" is not among the steps'),
        ("on_failure = []", "expected a shell command"),
    ],
)
def test_a_bad_job_file_is_explained(cli, line, message):
    result = cli("jobs", "list", "--jobs", write("bad.toml", 'watch = "inbox"', line))
    assert result.code == 2 and "bad.toml" in result.err and message in result.err


def test_the_examples_name_files_that_come_with_them(cli):
    assert "crewdb example jobs" in cli("jobs", "list").err
    assert cli("example", "jobs").code == 0
    assert [j["job"] for j in cli("jobs", "list", "--json").json] == [
        "watch-inbox",
        "weekly-roster",
    ]
    watch, weekly = load_jobs(Path("jobs"))
    assert watched_file(watch.path(watch.settings.watch), watch.settings.pattern)
    assert watch.path(watch.settings.rules).is_file()
    assert weekly.path(weekly.settings.dates.staff).is_file()


def test_every_step_can_be_named():
    assert tuple(STEPS) == STEP_NAMES
