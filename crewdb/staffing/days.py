"""The work of one date, and whose it is by the roster."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from crewdb.model.calendar import Period
from crewdb.model.clock import HOUR, parse_clock
from crewdb.model.roster import Roster, Turn
from crewdb.model.staff import SECONDS, Assignment
from crewdb.rules.kinds import seconds_within
from crewdb.rules.rule_book import Rules
from crewdb.staffing.successors import successors

OUT_OF_ROTATION, TOO_FEW_STAFF, EXTRA_DUTY = "out of rotation", "too few staff", "an extra duty"
SATURDAY = 5
NIGHT_DUTY = 3 * HOUR  # within the night's hours. The view `worked_days` has the same


@dataclass(frozen=True)
class Day:
    """Its turns have no weekday, so that a duty is the same turn on every date."""

    date: date
    turns: Sequence[Turn]
    own: Mapping[Turn, str]  # whose line has it
    vacant: Mapping[Turn, str]  # why the others are on nobody's line
    holders: frozenset[str]  # all who have a line of their own; the others are spare
    expected: frozenset[str]  # those whose line has a duty on this date
    standby: Mapping[str, Turn]  # the spare turns of lines, and of relief lines
    period: Period
    roster: Roster
    rules: Rules
    from_anchor: int  # days
    is_exception: bool = False

    @property
    def relief(self) -> Mapping[str, object]:
        """Those who follow a relief line."""
        return self.period.relief

    @property
    def min_rest(self) -> int:
        return round(self.rules.roster.min_rest_hours * HOUR)

    def has_line(self, staff_id: str) -> bool:
        return self.period.line_of(staff_id) is not None

    def line_start(self, staff_id: str) -> Turn | None:
        """The turn that begins on someone's line."""
        line = self.period.line_of(staff_id)
        return line and self.roster.turn_on(line, self.from_anchor)

    def line_turn(self, staff_id: str) -> Turn | None:
        """What someone's line has under way, whether or not they work it."""
        line = self.period.line_of(staff_id)
        return line and self.roster.turn_under_way(line, self.from_anchor)

    def burdens(self, turn: Turn) -> dict[str, int]:
        """What makes a duty unwelcome on this date, by the columns of `worked_days`."""
        rules = self.rules.roster
        sorts = {
            "is_weekend": self.date.weekday() >= SATURDAY,
            "is_holiday": self.is_exception,
            "is_night": seconds_within(turn.shifts, self.rules.night_hours) >= NIGHT_DUTY,
            "is_early": turn.sign_on < parse_clock(rules.early_before),
            "is_late": turn.sign_off > parse_clock(rules.late_after),
        }
        return {name: 1 for name, holds in sorts.items() if holds} | {SECONDS: turn.working}


def usual_day(day: date, roster: Roster, period: Period, anchor: date, rules: Rules) -> Day:
    holder = {line: staff_id for staff_id, line in period.lines.items()}
    own: dict[Turn, str] = {}
    vacant = {
        turn.on_any_day: OUT_OF_ROTATION
        for turn in roster.out_of_rotation
        if turn.weekday in (None, day.weekday())
    }
    days = (day - anchor).days
    followed = ((staff_id, roster.turn_on(line, days)) for staff_id, line in period.relief.items())
    standby = {staff_id: turn.as_spare for staff_id, turn in followed if turn}
    for line in roster.lines(rules.roster.week_days):
        if not (turn := roster.turn_on(line, days)):
            continue
        if turn.is_spare:
            standby |= {holder[line]: turn.as_spare} if line in holder else {}
        elif line in holder:
            own[turn.on_any_day] = holder[line]
        else:
            vacant[turn.on_any_day] = TOO_FEW_STAFF
    holders, expected = frozenset(period.lines), frozenset(own.values())
    return Day(
        day, [*own, *vacant], own, vacant, holders, expected, standby, period, roster, rules, days
    )


def exceptional_day(usual: Day, turns: Sequence[Turn], before: Sequence[Assignment]) -> Day:
    """Those who would have worked take the duties nearest to their own, or keep those they had.

    `before` is what this date held, if it had this day type already, in terms of these `turns`.
    """
    own = {
        entry.turn: entry.staff_id
        for entry in before
        if entry.turn and entry.activity == "duty" and entry.staff_id in usual.expected
    }
    vacant = {e.turn: e.reason for e in before if e.turn and e.reason}
    busy = {entry.staff_id for entry in before if entry.turn}
    free = [turn for turn, staff_id in usual.own.items() if staff_id not in busy]
    left = [turn for turn in turns if turn not in own and turn not in vacant]
    own |= {new: usual.own[turn] for turn, new in successors(free, left, by_key=False).items()}
    vacant |= {turn: EXTRA_DUTY for turn in left if turn not in own}
    return replace(usual, turns=turns, own=own, vacant=vacant, is_exception=True)
