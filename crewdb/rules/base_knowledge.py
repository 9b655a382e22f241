"""Which services the crews of a base know how to drive."""

from collections.abc import Sequence

from crewdb.errors import suggestion
from crewdb.model.knowledge import Skill, skills
from crewdb.model.timetable import Service
from crewdb.rules.duty_settings import DutyRules
from crewdb.support.feedback import warn
from crewdb.support.wording import counted, listed


def unknown_to(base: str | None, service: Service, rules: DutyRules) -> list[Skill]:
    """What the service needs and the base lacks. An empty cell needs nothing."""
    lacking = []
    for column, names in rules.base_knowledge.get(base or "", {}).items():
        known = {skill.key for skill in skills(column, ",".join(names))}
        lacking += [s for s in skills(column, service.value(column)) if s.key not in known]
    return sorted(lacking)


def why_no_base_knows(services: Sequence[Service], rules: DutyRules) -> str | None:
    """None if some base can drive them all."""
    lacks = {
        base: sorted({str(skill) for s in services for skill in unknown_to(base, s, rules)})
        for base in rules.homes
    }
    if not lacks or not all(lacks.values()):
        return None
    each = (f"{base} lacks {' and '.join(own)}" for base, own in lacks.items())
    return f"Under base_knowledge, {'; '.join(each)}"


def warn_of_knowledge(services: Sequence[Service], rules: DutyRules) -> None:
    """Of a value that is likely misspelt, and of services that no base can drive."""
    if not rules.base_knowledge:
        return
    for base, columns in rules.base_knowledge.items():
        for column, names in columns.items():
            cells = {service.value(column) for service in services}
            used = {skill.key: skill.name for cell in cells for skill in skills(column, cell)}
            known = skills(column, ",".join(names))
            if unused := sorted(skill.name for skill in known if skill.key not in used):
                hint = suggestion(unused[0], used.values()) if len(unused) == 1 else ""
                setting = f"base_knowledge.{base}.{column}"
                warn(
                    f"{setting} lists {listed(unused)}, which no service has.{hint}",
                    "rules_suspect",
                )
    if unknown := [s.service_id for s in services if why_no_base_knows([s], rules)]:
        warn(
            f"Under base_knowledge, no base can drive {counted(len(unknown), 'service')}: "
            f"{listed(unknown)}.",
            "rules_suspect",
        )
