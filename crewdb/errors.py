"""The errors that crewdb reports to people, each with a message that stands without a traceback."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

FAULTS_SHOWN = 20


class CrewdbError(Exception):
    """Something went wrong that is no fault of the input. The command line exits with 1."""


class InputError(CrewdbError):
    """A file, setting or request cannot be used as given. The command line exits with 2."""


def faults_error(source: str, faults: Sequence[str]) -> InputError:
    """One error for all the faults of a file, so that they can be mended in one go."""
    if len(faults) == 1:
        return InputError(f"{source}: {faults[0]}")
    lines = [f"{source} has {len(faults)} faults:", *faults[:FAULTS_SHOWN]]
    if len(faults) > FAULTS_SHOWN:
        lines.append(f"... and {len(faults) - FAULTS_SHOWN} more")
    return InputError("\n  ".join(lines))


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean x?' for a near miss, else nothing."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[matches[0]]}?" if matches else ""
