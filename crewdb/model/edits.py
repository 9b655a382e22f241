"""The two changes that a planner makes by hand. As text, each is a line for `crewdb edit`."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

NEW_DUTY = "new"


@dataclass(frozen=True)
class Move:
    service_id: str
    to: str  # a duty; or new, new2 and so on, each for one new duty
    release: bool = False  # the duty that it leaves is dropped, if that is then illegal
    source: str = field(default="", compare=False)  # the file and row, for an error

    def __str__(self) -> str:
        return shlex.join(["move", self.service_id, "--to", self.to, *["--release"] * self.release])


@dataclass(frozen=True)
class Swap:
    """Each of two duties goes on, after its service, with what the other did next."""

    first: str
    second: str
    source: str = field(default="", compare=False)

    def __str__(self) -> str:
        return shlex.join(["swap", self.first, self.second])


Edit = Move | Swap


def as_lines(edits: Iterable[Edit]) -> list[str]:
    """Moves in a row to one duty share a line."""
    lines: list[str] = []
    for to, run in groupby(edits, _plain_destination):
        own = [*run]
        services = [each.service_id for each in own if isinstance(each, Move)]
        lines += [shlex.join(["move", *services, "--to", to])] if to else map(str, own)
    return lines


def _plain_destination(edit: Edit) -> str | None:
    return edit.to if isinstance(edit, Move) and not edit.release else None
