"""The numbered changes to a database, and which of them undo and redo come to next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from crewdb.model.calendar import Calendar
from crewdb.model.instructions import Instruction
from crewdb.model.shown import Shown
from crewdb.model.staff import Staffing

# What a migration or a planner's own SQL replaced is not kept, so it is a barrier.
RevisionKind = Literal["change", "undo", "redo", "barrier"]


class Revision(NamedTuple):
    revision: int
    kind: RevisionKind
    command: str


@dataclass(frozen=True, kw_only=True)
class Replaced:
    """What stood before a revision. People's days are kept apart, as they can be many."""

    shown: Shown
    calendar: Calendar | None
    served: Mapping[int, str]
    staffing: Staffing | None  # with only those of its people whose records the revision changed
    staff_ids: Sequence[str] | None  # all its people in order; None if the list stayed the same
    instructions: Mapping[int, Sequence[Instruction]]  # of the plans whose instructions changed


class Step(NamedTuple):
    """To undo or redo `original`, put back what the revision `latest` replaced."""

    original: Revision
    latest: int


def steps_back_and_forth(revisions: Sequence[Revision]) -> tuple[list[Step], list[Step]]:
    """Those that can be undone, and those that can be redone. The next of each comes last."""
    done: list[Step] = []
    undone: list[Step] = []
    for each in revisions:
        if each.kind == "undo":
            undone.append(done.pop()._replace(latest=each.revision))
        elif each.kind == "redo":
            done.append(undone.pop()._replace(latest=each.revision))
        elif each.kind == "change":
            done.append(Step(each, each.revision))
            undone.clear()
        else:
            done, undone = [], []
    return done, undone
