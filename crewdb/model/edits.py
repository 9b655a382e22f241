"""The two changes that a planner makes by hand. As text, each is a line for `crewdb edit`."""

import shlex
from dataclasses import dataclass, field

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
