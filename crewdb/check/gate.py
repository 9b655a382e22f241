"""The gate that every plan passes before it is stored."""

from collections.abc import Sequence

from crewdb.check.checker import Checker
from crewdb.errors import CrewdbError, InputError
from crewdb.model.plan import Duty
from crewdb.rules.plan_limits import Tally


def require_legal(
    checker: Checker, duties: list[Duty], binding: Sequence[Tally] = ()
) -> tuple[str, ...]:
    """Raises if a rule is broken. Returns the services left out."""
    report = checker.check_plan(duties)
    problems = [
        f"the duty {' '.join(d.service_ids)}: {d.broken[0]}" for d in report.duties if d.broken
    ]
    if problems := problems + [f"service {i} worked too often" for i in report.worked_twice]:
        raise CrewdbError(
            f"The checker refused {problems[0]}. Nothing was stored. If the pool was not edited "
            "by hand, this is a fault in crewdb."
        )
    if report.faults:
        broken = [f"{fault.rule} ({fault.text})" for fault in report.faults]
        others = [str(t) for t in binding if t.rule not in {fault.rule for fault in report.faults}]
        rivals = f" It conflicts with {' and '.join(others)}." if others else ""
        raise InputError(
            f"No plan was found that meets {' and '.join(broken)}.{rivals} Nothing was stored."
        )
    return report.uncovered
