"""The rules on days in a row: runs, forbidden sequences, and nights."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from crewdb.check.rosters.placed import Breach, PlacedTurn
from crewdb.model.clock import DAY, parse_clock
from crewdb.model.roster import Turn
from crewdb.rules.roster_settings import NOT, REST, WORK, RosterRules
from crewdb.support.wording import counted

# What each day counts as: the turn that is under way, or None for a rest day. A day that is
# missing is not known, so a run that touches it may be longer than it looks.
Days = Mapping[int, Turn | None]


def working_days(placed: Sequence[PlacedTurn]) -> dict[int, Turn]:
    """A day that two duties share counts as the later."""
    return {day + n: turn for day, turn in placed for n in range(turn.working_days)}


def run_faults(known: Days, days: range, rules: RosterRules) -> Iterator[Breach]:
    """Of the runs that begin on these `days`, and of one that fills them all."""
    for number, rule in enumerate(rules.runs, start=1):
        if rule.price is not None:
            continue
        for run in _runs(sorted(day for day in known if _is(rule.of, known[day]))):
            is_whole = run[0] - 1 in known and run[-1] + 1 in known
            is_short = is_whole and len(run) < (rule.least or 0)
            is_own = run[0] in days or (days[0] in run and days[-1] in run)
            if is_own and (is_short or len(run) > (rule.most or len(run))):
                text = f"{counted(len(run), 'day')} of {rule.of} in a row; the rule is {rule}"
                reached = range(run[0] - is_short, run[-1] + 1 + is_short)
                subject = next(filter(None, map(known.get, reached)), None)
                yield Breach(f"roster.runs.{number}", text, subject, reached)


def sequence_faults(known: Days, days: range, rules: RosterRules) -> Iterator[Breach]:
    for number, rule in enumerate(rules.forbidden_sequences, start=1):
        for first in days if rule.price is None else ():
            span = range(first, first + len(rule.days))
            pairs = zip(span, rule.days, strict=True)
            if all(day in known and _is(name, known[day]) for day, name in pairs):
                subject = next(filter(None, map(known.get, reversed(span))), None)
                rule_name = f"roster.forbidden_sequences.{number}"
                yield Breach(rule_name, f"{rule} is forbidden", subject, span)


def night_faults(placed: Sequence[PlacedTurn], days: range, rules: RosterRules) -> Iterator[Breach]:
    if not (rule := rules.nights_in_a_row) or rule.price is not None:
        return
    opens, closes = map(parse_clock, rule.hours)
    length = (closes - opens) % DAY or DAY
    worker: dict[int, PlacedTurn] = {}  # by the day on which the night begins
    for entry in placed:
        for start, end in entry.turn.spells:
            for night in range((start - opens) // DAY, (end - opens) // DAY + 1):
                begins = night * DAY + opens
                if max(start, begins) < min(end, begins + length):
                    worker[entry.day + night] = entry
    for run in _runs(sorted(worker)):
        first, last = worker[run[0]], worker[run[-1]]
        is_own = first.day in days or (first.day <= days[0] and last.day >= days[-1])
        if is_own and len(run) > rule.most:
            text = f"from {first.turn} on, more than {rule.most} nights in a row are worked"
            reached = range(first.day, last.day + 1)
            yield Breach("roster.nights_in_a_row", text, first.turn, reached)


def _is(name: str, turn: Turn | None) -> bool:
    if turn is None or name in (WORK, REST):
        return name == (WORK if turn else REST)
    return name.removeprefix(NOT) not in turn.kinds if name.startswith(NOT) else name in turn.kinds


def _runs(days: Sequence[int]) -> Iterator[range]:
    for _, entries in groupby(enumerate(days), key=lambda entry: entry[1] - entry[0]):
        run = [day for _, day in entries]
        yield range(run[0], run[-1] + 1)
