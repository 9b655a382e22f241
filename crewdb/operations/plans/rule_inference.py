"""Proposes a rule file from the duties that a depot has imported."""

from collections.abc import Iterator

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.operations.plans.rule_proposal import ProposedRules, propose_rule_file, stranded_note
from crewdb.operations.state import State
from crewdb.operations.target import named_target
from crewdb.planning.first_run import LISTING, OPTIMISER, compile_ahead
from crewdb.planning.inference.limits import Inference, infer_rules
from crewdb.planning.inference.rule_file import inferred_file
from crewdb.planning.stored_plan import StoredPlan
from crewdb.planning.trial import try_rules
from crewdb.rules.proposal.draft import USUAL_MARGIN
from crewdb.rules.proposal.rule_file import NAMES_SHOWN
from crewdb.support.feedback import progress, warn
from crewdb.support.wording import counted, listed


def first_rules(state: State, plan: int | str | None, is_usual: bool) -> ProposedRules:
    """From a depot's own duties if there are any, and else from the timetable alone."""
    if is_usual and plan is not None:
        raise InputError("Give --plan or --usual, not both.")
    stored = None if is_usual else depots_plan(state, plan)
    return _infer_rule_file(stored) if stored else propose_rule_file(state)


def depots_plan(state: State, name: int | str | None = None) -> StoredPlan | None:
    """The plan that is named, or else the latest that was imported for the current trips."""
    if name is not None:
        stored = state.plans[named_target(state, name).plan_id]
        if stored.timetable.kind == "matrix" or not any(duty.legs for duty in stored.plan.duties):
            raise InputError(f"Plan {stored.plan_id} has no services with times to go by.")
        return stored
    shown = state.trips_id(state.shown.require("timetable_id"))
    source = state.timetable_facts[shown].source
    # Duties that held other work have a later version of the same file, though they are not in use.
    versions = {
        n for n, own in state.timetable_facts.items() if n >= shown and own.source == source
    }
    imported = (
        plan_id
        for plan_id, facts in state.plan_facts.items()
        if facts.origin == "import" and facts.timetable_id
        if state.trips_id(facts.timetable_id) in versions
    )
    return state.plans[plan_id] if (plan_id := max(imported, default=None)) else None


def _infer_rule_file(stored: StoredPlan) -> ProposedRules:
    inference = infer_rules(stored.timetable, stored.plan.duties, stored.rules)
    rules, margin = inference.rules(), USUAL_MARGIN
    compile_ahead(LISTING, OPTIMISER)
    with progress("Trying the inferred rules"):
        trial = try_rules(stored.timetable, rules.model_copy(update={"margin_minutes": margin}), [])
        bare = try_rules(stored.timetable, rules, []) if trial.stranded else trial
    if len(bare.stranded) < len(trial.stranded):
        trial, margin = bare, 0
    notes = [
        f"These rules are the tightest that the {counted(stored.plan.size, 'duty')} of plan "
        f"{stored.plan_id} keep: {_main_limits(inference)}.",
        *_exceptions(inference),
        *_other_faults(stored, inference),
        f"Planning keeps {margin} minutes inside the limits on length and driving."
        if margin
        else "There is no margin, as some services would then be in no legal duty.",
        "The roster's rules are usual ones, as duties do not show them.",
    ]
    left_out = [*stranded_note(trial)]
    for note in left_out:
        warn(note, "no_crew")
    return ProposedRules(
        inferred_file(inference, margin, [*notes, *left_out]), notes, stored.plan_id
    )


def _main_limits(inference: Inference) -> str:
    words = {
        "duty_time_limit": "{} minutes on duty",
        "driving_time_limit": "{} of driving",
        "continuous_drive_limit": "{} at a stretch",
        "long_break": "a break of {}",
    }
    limits = inference.limits
    return ", ".join(text.format(limits[key].value) for key, text in words.items() if key in limits)


def _exceptions(inference: Inference) -> Iterator[str]:
    for key, limit in inference.limits.items():
        if limit.exceptions:
            names = limit.exceptions
            yield (
                f"{key} = {limit.value} has {counted(len(names), 'exception')}: duty "
                f"{listed(names, len(names))}. Set {inference.for_all(key)} to allow all."
            )


def _other_faults(stored: StoredPlan, inference: Inference) -> Iterator[str]:
    """What no setting allows, such as a service that leaves before the crew has arrived."""
    checker = Checker(stored.timetable, inference.rules(for_all=True), cover=True)
    by_rule: dict[str, dict[str, None]] = {}
    for check in checker.check_plan(stored.plan.duties).duties:
        for verdict in check.broken:
            by_rule.setdefault(verdict.rule, {})[check.name] = None
    for rule, names in by_rule.items():
        yield f"No value of {rule} was found that allows duty {listed(names, NAMES_SHOWN)}."
