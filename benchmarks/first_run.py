"""What compiling adds to a first run, beside an earlier release."""

import os
from collections.abc import Callable
from tempfile import TemporaryDirectory

from harness import Run, crewdb, earlier, report, scratch

TASKS = {
    "the demo": [("demo",)],
    "a priced pool": [
        ("example", "metro"),
        ("import", "synthetic-metro.csv"),
        ("generate", "--rules", "synthetic-metro.toml", "--pool", "price"),
        ("solve", "--time-limit", "3"),
    ],
}


def seconds_of(task: str, program: Callable[..., Run]) -> float:
    with scratch(needs_shared=False):
        return sum(program(*command).seconds for command in TASKS[task])


def main() -> None:
    for task in TASKS:
        for release, program in (("this", crewdb), ("earlier", earlier)):
            with TemporaryDirectory() as cache:
                os.environ["NUMBA_CACHE_DIR"] = cache
                first, second = (seconds_of(task, program) for _ in range(2))
            report(f"{task}, {release}", f"{first - second:.0f} s more than {second:.0f} s")


if __name__ == "__main__":
    main()
