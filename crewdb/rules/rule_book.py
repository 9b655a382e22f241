"""A whole rule book."""

import hashlib
import json
from functools import lru_cache
from typing import Self

from pydantic import model_validator

from crewdb.errors import suggestion
from crewdb.rules.duty_settings import DutyRules
from crewdb.rules.roster_settings import Limit, RosterRules


class Rules(DutyRules):
    """A validated rule book, as `load_rules` returns it. Its attributes are the file's keys."""

    description: str = ""
    roster: RosterRules = RosterRules()

    @property
    def objective(self) -> str:
        return "duties" if self.horizon_days else self.costs.objective

    @property
    def counted_rest_share(self) -> float:
        """Of time off within a duty, what is surely paid: crews are counted by no more than it."""
        return 0 if self.unpaid_break else self.costs.rest_paid_share

    @property
    def limits_on_crews(self) -> list[Limit]:
        """The roster's limits by which crews are counted. No search follows a formula for pay."""
        of_groups = str([group.rules for group in self.groups.values()]).lower()
        has_formula = self.costs.paid_sql or "paid_sql" in of_groups
        measures = {"duties", "working_hours"} | (set() if has_formula else {"paid_hours"})
        limits = self.roster.limits
        return [each for each in limits if each.most and not each.kind and each.measure in measures]

    @model_validator(mode="after")
    def _kinds_are_defined(self) -> Self:
        for name in sorted({*self.roster.kinds_named(), *self.limited_kinds} - self.kinds.keys()):
            hint = suggestion(name, self.kinds).replace("?", ",") or " Mend the name,"
            raise ValueError(f"there is no kind {name}.{hint} or define it under [kinds.{name}]")
        return self


def rules_json(rules: Rules) -> str:
    """Defaults are left out, so that a release with new settings stores the same text."""
    return rules.model_dump_json(exclude_defaults=True)


def duty_rules_hash(rules: Rules) -> str:
    """Changes only with the settings that shape the pool of duties."""
    settings = rules.model_dump(include=set(DutyRules.model_fields), exclude_defaults=True)
    if rules.horizon_days or rules.costs.objective == "crews":
        settings["min_rest_hours"] = rules.roster.min_rest_hours
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


@lru_cache(maxsize=256)
def rules_of(text: str | None) -> Rules:
    """Reads what `rules_json` wrote. No text means no rules."""
    return Rules.model_validate_json(text or "{}")


def have_same_duty_rules(one: str | None, other: str | None) -> bool:
    return one == other or duty_rules_hash(rules_of(one)) == duty_rules_hash(rules_of(other))
