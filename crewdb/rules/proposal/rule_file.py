"""Writes a proposal as a commented rule file, with what it assumes."""

import textwrap
import tomllib
from collections.abc import Iterator, Sequence
from string import Template

from crewdb.rules.proposal.draft import Proposal
from crewdb.rules.proposal.traffic import minutes_of
from crewdb.rules.rule_book import Rules
from crewdb.rules.toml_text import toml_value
from crewdb.rules.validation import validate
from crewdb.support.resources import resource
from crewdb.support.wording import counted, listed

WIDTH = 98
# A station has a crew room when it sees this share of the traffic of the busiest on its line.
BUSY_SHARE = 0.15
NAMES_SHOWN = 6

_REST_AWAY = """
# Some trains go too far for a crew to get home in one shift. It then sleeps away, once.
[away_rest]
most = 1
min_minutes = 540
away_time_limit = 2160
"""
SPLIT_SPREAD = 720
_SPLIT = f"""
# The work lies in peaks, so a duty may be split by one unpaid break. duty_time_limit then limits
# its work. Delete this table if your agreement has no split duties.
[unpaid_break]
most = 1
min_minutes = 180
spread_limit = {SPLIT_SPREAD}
"""


def rules_of(proposal: Proposal) -> Rules:
    return validate(Rules, tomllib.loads(rule_file(proposal, ())), "the proposed rules")


def rule_file(proposal: Proposal, notes: Sequence[str]) -> str:
    railway, travel = proposal.railway, proposal.travel
    busy = [
        name
        for line in railway.lines
        for name in line
        if name in proposal.bases or railway.traffic[name] >= BUSY_SHARE * railway.traffic[line[0]]
    ]
    named = {*proposal.bases, *(name for own in travel.values() for name in own)}
    transfers = [{"between": pair, "minutes": time} for pair, time in railway.transfers.items()]
    template = "rules-template-weekly.toml" if proposal.is_long_distance else "rules-template.toml"
    return Template(resource("data", template).read_text(encoding="utf-8")).substitute(
        proposal.limits._asdict(),
        notes="\n".join(map(comment, notes)),
        bases=toml_value(proposal.bases),
        relief=toml_value(railway.relief),
        breaks=toml_value(busy),
        changes=toml_value(_changing_stations(proposal)),
        others=toml_value(sorted(set(railway.name.values()) - named)),
        transfers=toml_value(transfers),
        riding=toml_value(proposal.riding),
        repeats=toml_value(proposal.rests_away),
        gap=proposal.longest_gap,
        margin=proposal.margin,
        roster=usual_roster(),
        tables=_REST_AWAY * proposal.rests_away + _SPLIT * proposal.splits,
        travel="".join(
            f"\n[travel_minutes.{toml_value(base)}]\n"
            + "".join(f"{toml_value(name)} = {minutes}\n" for name, minutes in own.items())
            for base, own in travel.items()
            if own
        ),
    )


def assumptions(proposal: Proposal) -> Iterator[str]:
    railway, limits = proposal.railway, proposal.limits
    yield (
        f"The limits are usual ones{' for long-distance trains' * proposal.is_long_distance}, not "
        f"yours: {limits.duty} minutes on duty, {limits.driving} of driving, {limits.stretch} at a "
        "stretch."
    )
    if proposal.margin:
        yield f"Planning keeps {proposal.margin} minutes inside those limits, for delays."
    if proposal.bases:
        yield f"Every duty starts and ends at its base: {listed(proposal.bases)}."
    else:
        yield f"There are no bases: {len(railway.lines)} separate lines would need too many."
    if any(proposal.travel.values()):
        yield (
            "Crews travel between their base and other stations in duty time. It takes the trains' "
            "usual time and a short wait; when no train runs, it needs a taxi as quick."
        )
    where = "wherever a service ends"
    if proposal.is_long_distance:
        where = f"at {listed(_changing_stations(proposal), NAMES_SHOWN) or 'no station'}"
    yield (
        f"Crews may change trains {where}, "
        + "ride as passengers, " * proposal.riding
        + "rest away from base, " * proposal.rests_away
        + f"and wait up to {proposal.longest_gap} minutes."
    )
    if proposal.is_long_distance:
        yield "A rest away lasts 6 hours or more, and one at home 16."
    else:
        yield "Crews work five days a week, with 12 hours between duties."
    if proposal.splits:
        yield (
            f"A duty may be split by an unpaid break, and then spans up to {SPLIT_SPREAD} "
            "minutes. Check that your agreement allows it."
        )
    if railway.relief:
        yield f"Crews can be relieved in mid-trip at {listed(railway.relief)}."
    if railway.transfers:
        pairs = (f"{a} and {b} in {minutes} min" for (a, b), minutes in railway.transfers.items())
        yield (
            "Where trains arrive at one stop and leave from another, any crew can get between "
            f"the two, aboard or on foot: {listed(pairs, NAMES_SHOWN)}."
        )


def too_long_note(proposal: Proposal) -> Iterator[str]:
    if services := proposal.too_long:
        named = (
            f"{s.service_id} ({s.start_station} to {s.end_station}, {minutes_of(s):.0f} min)"
            for s in services
        )
        yield (
            f"No crew may drive {counted(len(services), 'service')} of over "
            f"{proposal.limits.stretch} minutes with no stop to be relieved at: "
            f"{listed(named, NAMES_SHOWN)}. Check the times, or add a stop to the timetable and "
            "to relief_stations."
        )


def _changing_stations(proposal: Proposal) -> list[str]:
    """Elsewhere a long-distance crew stays with its train, or rests."""
    return sorted({*proposal.railway.outer_terminals, *proposal.railway.relief})


def comment(note: str) -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in note)
    return textwrap.fill(plain, WIDTH, initial_indent="# - ", subsequent_indent="#   ")


def usual_roster() -> str:
    return resource("data", "rules-template-roster.toml").read_text(encoding="utf-8")
