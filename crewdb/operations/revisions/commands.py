"""Names a change for the views `revisions` and `roster_changes`, much as it would be typed."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from crewdb.options import Overrides, RosterOptions, SolveOptions

MOST_EDITS_NAMED = 4


def with_file(command: str, file: str | os.PathLike[str] | None) -> str:
    return f"{command} {Path(file).name}" if file else command


def with_rules(command: str, rules: object, overrides: Overrides) -> str:
    if isinstance(rules, str | os.PathLike):
        command = with_file(f"{command} --rules", rules)
    return " ".join([command, *(f"--set {k}={value}" for k, value in (overrides or {}).items())])


def with_people(command: str, overrides: Overrides, options: RosterOptions) -> str:
    files = {"staff": options.staff, "leave": options.leave}
    dates = {
        "start": options.start,
        "to": options.until,
        "withdraw-before": options.withdraw_before,
    }
    words = [f"--on {days}={plan or 'none'}" for days, plan in options.on.items()]
    words += [with_file(f"--{name}", file) for name, file in files.items() if file]
    words += [f"--{name} {day}" for name, day in dates.items() if day and command == "roster"]
    words += [f"--improve {options.improve}"] if options.improve else []
    return with_rules(" ".join([command, *words]), None, overrides)


def sweeping(vary: Mapping[str, Sequence[object]]) -> str:
    return " ".join(["sweep", *(f"--vary {k}={','.join(map(str, v))}" for k, v in vary.items())])


def editing(edits: Sequence[object]) -> str:
    more = len(edits) - MOST_EDITS_NAMED
    return f"edit: {'; '.join(map(str, edits[:MOST_EDITS_NAMED]))}" + f"; and {more} more" * (
        more > 0
    )


def instructing(given: SolveOptions, lift: Sequence[int]) -> str:
    words = [
        f"--{kind} {each if isinstance(each, int | str) else ','.join(map(str, each))}"
        for kind in ("lock", "forbid", "connect", "disconnect")
        for each in getattr(given, kind)
    ]
    return " ".join(["instruct", *words, *(f"--lift {number}" for number in lift)])
