"""The gate that every plan passes before it is stored."""

from collections.abc import Sequence
from dataclasses import replace

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import all_faults, duty_faults
from crewdb.check.verdicts import DutyCheck, Fault
from crewdb.errors import CrewdbError, InputError
from crewdb.model.plan import Duty
from crewdb.rules.plan_limits import Tally


def require_legal(
    checker: Checker, duties: list[Duty], binding: Sequence[Tally] = ()
) -> tuple[str, ...]:
    """Raises if a rule is broken. Returns the services left out."""
    # Numbers mean nothing to the reader of a plan that is never stored.
    report = checker.check_plan([replace(d, name=" ".join(d.service_ids)) for d in duties])
    if report.worked_twice or not all(duty.legal for duty in report.duties):
        raise CrewdbError(
            f"{_refusal(all_faults(report)[0])} If the pool was not edited by hand, "
            "this is a fault in crewdb."
        )
    if report.faults:
        broken = [f"{fault.rule} ({fault.text})" for fault in report.faults]
        others = [str(t) for t in binding if t.rule not in {fault.rule for fault in report.faults}]
        rivals = f" It conflicts with {' and '.join(others)}." if others else ""
        raise InputError(
            f"No plan was found that meets {' and '.join(broken)}.{rivals} Nothing was stored."
        )
    return report.uncovered


def require_legal_duty(duty: DutyCheck) -> None:
    if faults := duty_faults(duty):
        raise CrewdbError(_refusal(faults[0]))


def _refusal(fault: Fault) -> str:
    return f"The checker refused the plan. It breaks {fault}. Nothing was stored."
