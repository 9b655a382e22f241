"""Proposes a rule file for the current timetable: tries it, mends it, and tries it again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.operations.state import State
from crewdb.planning.first_run import LISTING, OPTIMISER, compile_ahead
from crewdb.planning.trial import Trial, try_rules
from crewdb.rules.proposal.draft import (
    USUAL_MARGIN,
    Proposal,
    first_proposal,
    for_short_duties,
    for_stranded,
)
from crewdb.rules.proposal.rule_file import (
    NAMES_SHOWN,
    assumptions,
    rule_file,
    rules_of,
    too_long_note,
)
from crewdb.support.feedback import progress, warn
from crewdb.support.wording import counted, listed

MOST_SHORT_SHARE = 0.15
# A looser rule must save this share of the duties, as a smaller gain may be the trial's luck.
LEAST_GAIN = 0.15


class ProposedRules(NamedTuple):
    text: str
    notes: list[str]  # what was assumed and what the trial showed, as at the top of the text
    plan_id: int | None = None  # that they were inferred from


def propose_rule_file(state: State) -> ProposedRules:
    trips = state.trips(state.shown.require("timetable_id"))
    if trips.kind == "matrix":
        raise InputError("An imported matrix has no stations, so it takes no rules.")
    compile_ahead(LISTING, OPTIMISER)
    with progress("Trying the proposed rules"):
        proposal = first_proposal(trips)
        trial = _try(proposal)
        while better := _mend(proposal, trial):
            proposal, trial = better
        proposal, trial = _with_margin(proposal, trial)
    notes = [*assumptions(proposal), *_findings(proposal, trial)]
    left_out = [*too_long_note(proposal), *stranded_note(trial)]
    for note in left_out:
        warn(note, "no_crew")
    return ProposedRules(rule_file(proposal, [*notes, *left_out]), notes)


def _try(proposal: Proposal) -> Trial:
    return try_rules(proposal.railway.timetable, rules_of(proposal), proposal.too_long)


def _mend(proposal: Proposal, trial: Trial) -> tuple[Proposal, Trial] | None:
    """The first change that helps. One that does not is not kept."""
    if trial.stranded:
        for changed in for_stranded(proposal, trial.stranded):
            if len((again := _try(changed)).stranded) < len(trial.stranded):
                return changed, again
    if _has_many_short_duties(proposal, trial):
        for changed in for_short_duties(proposal):
            again = _try(changed)
            is_better = (
                again.short_duties < trial.short_duties
                and again.duties <= (1 - LEAST_GAIN) * trial.duties
            )
            if is_better and len(again.stranded) <= len(trial.stranded):
                return changed, again
    return None


def _with_margin(proposal: Proposal, trial: Trial) -> tuple[Proposal, Trial]:
    again = _try(changed := replace(proposal, margin=USUAL_MARGIN))
    if len(again.stranded) <= len(trial.stranded):
        return changed, again
    why = "set no margin, as some services would then be in no legal duty"
    return replace(proposal, mended=(*proposal.mended, why)), trial


def _has_many_short_duties(proposal: Proposal, trial: Trial) -> bool:
    # Where crews are the objective, the rough plan says nothing of the real one's lengths.
    return not proposal.is_long_distance and trial.short_duties > MOST_SHORT_SHARE * trial.duties


def _findings(proposal: Proposal, trial: Trial) -> Iterator[str]:
    for change in proposal.mended:
        yield f"After a trial, crewdb {change}."
    services = len(proposal.railway.timetable)
    coverable = services - len(trial.stranded) - len(proposal.too_long)
    found = f"Tried: {coverable:,} of {counted(services, 'service')} can be worked."
    if trial.duties and not proposal.is_long_distance:
        found += (
            f" A rough plan has {counted(trial.duties, 'duty')}, {trial.short_duties:,} of them "
            "under 3 hours; a solve usually needs fewer."
        )
    yield found


def stranded_note(trial: Trial) -> Iterator[str]:
    if trial.stranded:
        ids = [service.service_id for service in trial.stranded]
        yield (
            f"No crew can work {counted(len(ids), 'service')} and get home within the limits: "
            f"{listed(ids, NAMES_SHOWN)}. After `generate`, `crewdb explain {ids[0]}` says why."
        )
