"""The tightest limits that a depot's duties keep, read from the checker's own verdicts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from crewdb.check.checker import Checker
from crewdb.model.plan import Duty
from crewdb.model.timetable import Timetable
from crewdb.planning.inference.habits import Habits
from crewdb.rules.loader import change_rules
from crewdb.rules.rule_book import Rules
from crewdb.rules.validation import IS_LEAST, marked_settings

# Each limit is first set out of every duty's reach. A verdict's margin then gives the duty's value.
FAR = 14 * 1440
_LIMITS = {
    **dict.fromkeys(("duty_time_limit", "driving_time_limit", "continuous_drive_limit"), FAR),
    **{"long_break": 0, "min_rake_gap_minutes": 0, "max_connection_gap_minutes": FAR},
    **{"unpaid_break.spread_limit": FAR, "unpaid_break.most": FAR},
    **{"away_rest.away_time_limit": FAR, "away_rest.max_minutes": FAR, "away_rest.most": FAR},
    "away_rest.min_minutes": 0,
}
# Any duties keep some such values, and few agreements have them, so they are only suggested.
_SELDOM_AGREED = {
    **dict.fromkeys(("max_work_before_break", "max_work_after_break"), FAR),
    **{"cumulative_breaks_duration": FAR, "max_breaks": FAR, "max_services": FAR},
    **{"min_services": 0, "max_same_rake_gap_minutes": FAR},
}
# Duties are exceptions where so few of them lie so far beyond all the others.
MOST_EXCEPTIONS, FEWEST_DUTIES, LEAST_JUMP_MINUTES, LEAST_JUMP_SHARE = 0.05, 10, 5, 0.08
# These shape the timetable or add duties to it, so they stay as they were given.
_KEPT = {"relief_stations", "station_aliases", "other_work", "standby"}


class Limit(NamedTuple):
    value: int
    for_all: int  # the value that the exceptions keep too
    exceptions: list[str]  # the names of duties


class Inference(NamedTuple):
    form: dict[str, Any]  # the settings that are no limits
    limits: dict[str, Limit]  # by dotted key
    suggested: dict[str, Limit]

    def rules(self, for_all: bool = False) -> Rules:
        limits = self.limits.items()
        values = {key: self.for_all(key) if for_all else limit.value for key, limit in limits}
        return _with_limits(self.form, values)

    def for_all(self, key: str) -> int | str:
        """A long_break of 0 would still ask for a break."""
        value = self.limits[key].for_all
        return "off" if key == "long_break" and not value else value


def infer_rules(timetable: Timetable, duties: Sequence[Duty], kept: Rules) -> Inference:
    duties = [duty for duty in duties if duty.can_be_checked and not duty.standby]
    form = Habits(timetable, duties, kept).settings()
    form |= kept.model_dump(mode="json", include=_KEPT, exclude_defaults=True)
    is_cut = any(service.extra.get("piece") for service in timetable.services)
    if is_cut and not kept.relief_stations and kept.allowed_rake_change_stations:
        form["relief_stations"] = [*kept.allowed_rake_change_stations]
    for standby in form.get("standby", ()):
        standby.pop("base", None)
    probes = {
        key: value
        for key, value in (_LIMITS | _SELDOM_AGREED).items()
        if key.rpartition(".")[0] in ("", *form)
    }
    # This one also tells a wait from a rest, so it starts at the longest wait.
    probes["max_connection_gap_minutes"] = form["max_connection_gap_minutes"]
    found = _limits(Checker(timetable, _with_limits(form, probes), cover=True), duties, probes)
    # A split duty may be no shorter than a straight one.
    if spread := found.get("unpaid_break.spread_limit"):
        straight = found["duty_time_limit"]
        found["unpaid_break.spread_limit"] = spread._replace(
            value=max(spread.value, straight.value), for_all=max(spread.for_all, straight.for_all)
        )
    limits, suggested = (
        {k: found[k] for k in keys if k in found} for keys in (_LIMITS, _SELDOM_AGREED)
    )
    return Inference(form, limits, suggested)


def _with_limits(form: dict[str, Any], limits: Mapping[str, int | str]) -> Rules:
    return change_rules(Rules(), deepcopy(form) | dict(limits), "the inferred rules")


def _limits(
    checker: Checker, duties: Sequence[Duty], probes: Mapping[str, int]
) -> dict[str, Limit]:
    lower = {key for key, _ in marked_settings(checker.rules, IS_LEAST)}
    spare: dict[str, dict[str, float]] = defaultdict(dict)
    for check in map(checker.check_stored, duties):
        for verdict in check.verdicts:
            if verdict.rule in probes and verdict.margin is not None:
                own = spare[verdict.rule]
                own[check.name] = min(own.get(check.name, math.inf), max(0, verdict.margin))
    found = {}
    for key, own in spare.items():
        side = 1 if key in lower else -1
        values = {
            name: max(0, probes[key] + side * math.floor(round(room, 6)))
            for name, room in own.items()
        }
        limit = _tightest(sorted(values.items(), key=lambda entry: side * entry[1]))
        if limit.value or key not in lower:
            found[key] = limit
    return found


def _tightest(values: Sequence[tuple[str, int]]) -> Limit:
    """`values` are by duty, the most extreme first."""
    most = max(1, int(MOST_EXCEPTIONS * len(values))) * (len(values) >= FEWEST_DUTIES)
    for count in range(most, 0, -1):
        beyond, kept = values[count - 1][1], values[count][1]
        if abs(beyond - kept) >= max(LEAST_JUMP_MINUTES, LEAST_JUMP_SHARE * kept):
            return Limit(kept, values[0][1], [name for name, _ in values[:count]])
    return Limit(values[0][1], values[0][1], [])
