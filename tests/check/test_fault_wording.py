"""One wording for what the checker finds."""

from dataclasses import replace

from crewdb.check.fault_wording import all_faults, duty_faults, plan_wide_faults
from crewdb.check.verdicts import CheckReport, DutyCheck, Fault, at_most
from crewdb.model.plan import Leg

TOO_LONG = at_most("duty_time_limit", "Duty time", 600, 300)
DUTY = DutyCheck("7", (Leg("a"), Leg("b")), None, (), 1, 0, 1.0, 0, (), (TOO_LONG,))
REPORT = CheckReport((DUTY,), ("c",), ("a",), (Fault("standby", "one is missing"),))


def test_each_fault_names_its_rule_and_what_breaks_it():
    assert [str(fault) for fault in all_faults(REPORT)] == [
        "duty_time_limit: duty 7: Duty time (10 min, limit at most 5 min)",
        "crews: service a is worked twice",
        "standby: one is missing",
    ]
    assert plan_wide_faults(REPORT) == all_faults(REPORT)[1:]


def test_every_fault_can_name_its_plan():
    assert ["plan 3" in fault.text for fault in all_faults(REPORT, 3)] == [True] * 3


def test_a_duty_with_no_name_goes_by_its_services():
    [fault] = duty_faults(replace(DUTY, name=""))
    assert fault.text.startswith("duty a b: ")
