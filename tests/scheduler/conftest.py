import shutil
from pathlib import Path

import pytest
from helpers import write

from crewdb.scheduler.job_file import load_jobs


@pytest.fixture
def make_job(metro):
    Path("jobs").mkdir()
    Path("inbox").mkdir()
    shutil.copy(metro[1], "rules.toml")

    def make(*lines, settle="0s"):
        inputs = f'watch = "../inbox"\nrules = "../rules.toml"\nsettle = "{settle}"'
        return load_jobs(write("jobs/line.toml", inputs, "replan.iterations = 1", *lines))[0]

    return make
