"""All that the `plan` command is asked for."""

from dataclasses import dataclass
from pathlib import Path

from crewdb.files.staff.staff_list import read_staff
from crewdb.files.text import read_bytes
from crewdb.options import GenerateOptions, ImportOptions, Overrides, RosterOptions, SolveOptions
from crewdb.rules.loader import RulesSource


@dataclass(frozen=True)
class PlanRequest:
    rules: RulesSource | None
    overrides: Overrides
    reading: ImportOptions
    generating: GenerateOptions
    solving: SolveOptions
    rostering: RosterOptions
    force: bool

    def require_readable_people(self) -> None:
        """A fault in these files should not wait until all is planned."""
        if self.rostering.staff:
            read_staff(Path(self.rostering.staff), [None])
        if self.rostering.leave:
            read_bytes(Path(self.rostering.leave), 0)
