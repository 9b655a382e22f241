"""`import --format roster`: checks a depot's own link, scores it, and puts it in force."""

from dataclasses import replace
from pathlib import Path

from crewdb.check.rosters.cycles import check_roster
from crewdb.errors import InputError
from crewdb.files.link import Link, read_link
from crewdb.model.facts import PlanClaim, PlanFacts, RosterFacts
from crewdb.model.plan import Plan
from crewdb.model.roster import Roster, Turn
from crewdb.model.timetable import Timetable
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.calendar.linking import Rostering, request_for, turns_of
from crewdb.operations.change import Change
from crewdb.operations.rosters.link_cells import duties_of, roster_of
from crewdb.operations.rosters.roster import rostering_of_shown_plan
from crewdb.operations.state import RuleText
from crewdb.options import FileOptions, Overrides, RosterOptions
from crewdb.results import LinkSummary, Row
from crewdb.roster.shape import shape_of
from crewdb.rules.loader import RulesSource, load_rules, named_rules
from crewdb.rules.rule_book import Rules, rules_json, rules_of
from crewdb.support.feedback import Watch, progress, warn
from crewdb.support.wording import counted

COMPARING_SECONDS = 15.0  # for the roster that the link is scored beside


def import_link(
    change: Change,
    path: Path,
    source: RulesSource | None,
    overrides: Overrides,
    reading: FileOptions,
    options: RosterOptions,
) -> LinkSummary:
    """A link that breaks a rule is scored, and comes into force only if it is to be improved."""
    rules, rules_name = named_rules(source, overrides, change.last_rules)
    link = read_link(path, reading, rules.roster.week_days)
    if not change.shown.plan_id:
        _add_its_duties(change, link, rules, rules_name)
    shown = change.shown
    amendment = rostering_of_shown_plan(change, source, overrides, options, force=False)
    period, main = amendment.calendar.period_on(amendment.since), amendment.calendar.main
    turns, rules = turns_of(change, period, main), rules_of(period.rules)
    theirs = roster_of(link, turns, rules)
    ours = change.memory.once(
        ("own roster", tuple(turns), period.rules),
        lambda: _own(turns, rules, options, change.watch),
    )
    if eased := _counted_by_days(theirs, turns, rules):
        amendment.put_settings(eased)
        period = amendment.calendar.period_on(amendment.since)
    faults = [*map(str, check_roster(theirs, turns, rules_of(period.rules).roster))]
    scored = {"the link": theirs} | ({"crewdb's own": ours} if ours else {})
    if faults and not options.improve:
        change.shown = shown
        return LinkSummary(source=str(path), faults=faults, scores=_scores(scored, rules))

    facts = RosterFacts(
        plan_id=period.plans[main],
        rules_name=period.rules_name,
        rules=period.rules,
        settings=replace(request_for(period, options), link=path.name),
        week_days=rules.roster.week_days,
        stopped_by="imported",
        seconds=0.0,
    )
    given = change.add_roster(replace(theirs, bounds=_bounds(theirs, ours, rules)), facts)
    amendment.rostering = Rostering(options, given=given)
    amendment.alter(lambda period: period)  # the dates before keep their roster
    summary = put_in_force(amendment)
    if options.improve:
        in_force = change.require_calendar().period_on(amendment.since).roster_id
        scored["the link, improved"] = change.rosters[in_force or given]
    scores = _scores(scored, rules)
    return LinkSummary(source=str(path), faults=faults, scores=scores, roster=summary)


def _add_its_duties(change: Change, link: Link, rules: Rules, rules_name: str) -> None:
    facts = PlanFacts(
        origin="import",
        rules_name=rules_name,
        rules=rules_json(rules),
        settings={"source": link.source},
        claim=PlanClaim(objective=rules.objective, status="imported", stopped_by="imported"),
    )
    change.show(plan_id=change.add_plan(Plan(duties_of(link, rules)), Timetable([]), facts))
    change.show_rules(RuleText(facts.rules, rules_name))


def _counted_by_days(link: Roster, turns: list[Turn], rules: Rules) -> dict[str, object]:
    """The settings for each limit that the link keeps by days, and not by the clock.

    "In any 7 days" has both readings. Where the rules do not choose, the depot's link has.
    """
    faults, eased = check_roster(link, turns, rules.roster), dict[str, object]()
    for number, limit in enumerate(rules.roster.limits, start=1):
        name = f"roster.limits.{number}"
        own = [fault for fault in faults if fault.rule == name]
        if not own or not limit.counts_by_clock or limit.by_clock:
            continue
        by_days = load_rules(rules, {f"{name}.by_clock": False}).roster
        if all(fault.rule != name for fault in check_roster(link, turns, by_days)):
            eased[f"{name}.by_clock"] = False
            warn(
                f"The link keeps {name} over any {limit.days} calendar days, so that limit is "
                f"read that way. Over any {(limit.days or 0) * 24} hours it has "
                f"{counted(len(own), 'fault')}, the first in {own[0].text}. If your "
                f"agreement counts by the clock, add --set {name}.by_clock=true.",
                "input_assumed",
            )
    return eased


def _own(turns: list[Turn], rules: Rules, options: RosterOptions, watch: Watch) -> Roster | None:
    """None if crewdb finds no roster under these rules."""
    from crewdb.planning.first_run import ROSTERING, load_ahead
    from crewdb.roster.links import link

    load_ahead(ROSTERING)
    try:
        with progress("Making a roster to compare the link with"):
            budget = watch.budget(min(COMPARING_SECONDS, options.time_limit))
            return link(turns, rules, budget, options.seed)
    except InputError:
        return None


def _bounds(theirs: Roster, ours: Roster | None, rules: Rules) -> dict[str | None, int]:
    """Our bound is for the duties that we rotate, so it says nothing if the link has fewer."""
    holds = ours and theirs.out_of_rotation.keys() <= ours.out_of_rotation.keys()
    bases = [
        *theirs.lines(rules.roster.week_days).values(),
        *(t.base for t in theirs.out_of_rotation),
    ]
    return {base: ours.bounds.get(base, 0) if ours and holds else 0 for base in bases}


def _scores(rosters: dict[str, Roster], rules: Rules) -> list[Row]:
    week_days = rules.roster.week_days
    return [
        {"roster": name, "crews": len(roster.lines(week_days))}
        | shape_of(roster.cycles, week_days)._asdict()
        for name, roster in rosters.items()
    ]
