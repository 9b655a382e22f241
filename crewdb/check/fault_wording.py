"""Puts what the checker found into words. A `plan_id` names the plan, where several are in play."""

from dataclasses import replace

from crewdb.check.verdicts import CheckReport, DutyCheck, Fault, Verdict


def all_faults(report: CheckReport, plan_id: int | None = None) -> list[Fault]:
    """Those of single duties come first. A service left out is no fault."""
    of_duties = [fault for duty in report.duties for fault in duty_faults(duty, plan_id)]
    return of_duties + plan_wide_faults(report, plan_id)


def duty_faults(duty: DutyCheck, plan_id: int | None = None) -> list[Fault]:
    """A duty with no name or number goes by its services."""
    name = f"duty {duty.name or ' '.join(duty.service_ids)}{_of_plan(plan_id)}"
    return [Fault(v.rule, f"{name}: {v.label} {_against_limit(v)}") for v in duty.broken]


def plan_wide_faults(report: CheckReport, plan_id: int | None = None) -> list[Fault]:
    """Services worked twice, and then the rules on the plan as a whole."""
    twice = [
        Fault("crews", f"service {service_id}{_of_plan(plan_id)} is worked twice")
        for service_id in report.worked_twice
    ]
    prefix = "" if plan_id is None else f"plan {plan_id}: "
    return twice + [replace(fault, text=prefix + fault.text) for fault in report.faults]


def broken_rules(duty: DutyCheck) -> str:
    """For a sentence that has named the duty already."""
    return "; ".join(f"{verdict.rule} {_against_limit(verdict)}" for verdict in duty.broken)


def breaches(duty: DutyCheck) -> list[str]:
    """Each rule that a duty breaks, and by how much."""
    return [f"duty {duty.name}: {verdict}{_excess(verdict)}" for verdict in duty.broken]


def _excess(verdict: Verdict) -> str:
    if not verdict.margin:
        return ""
    is_count = verdict.value.isdecimal()
    return f"; out by {round(-verdict.margin, 2):g}{'' if is_count else ' min'}"


def _against_limit(verdict: Verdict) -> str:
    return f"({verdict.value}, limit {verdict.limit})"


def _of_plan(plan_id: int | None) -> str:
    return "" if plan_id is None else f" of plan {plan_id}"
