"""Writes inferred rules as a commented rule file."""

from collections.abc import Iterator, Sequence
from typing import Any

from crewdb.planning.inference.limits import Inference
from crewdb.rules.proposal.rule_file import comment, usual_roster
from crewdb.rules.toml_text import toml_value

_REMARKS = {
    "bases": "A duty starts and ends at the same one.",
    "jurisdiction_buckets": "A duty starts and ends within one of these.",
    "other_stations": "No duty starts or ends at these.",
    "transfers": "The least time in which a crew has got from one of two stations to the other.",
    "short_break": "A guess: a gap this long is a break, and a shorter one counts as driving.",
    "long_break": "Every duty has a break this long.",
    "unpaid_break": "A guess: long gaps are unpaid, and duty_time_limit then limits the work.",
    "margin_minutes": "Planning keeps this far inside the limits on length and driving.",
}
_SECTIONS = {
    "Where crews work": (
        *("bases", "jurisdiction_buckets", "break_in_jurisdiction", "other_stations"),
        *("station_aliases", "relief_stations", "break_stations"),
    ),
    "From one service to the next": (
        *("allowed_rake_change_stations", "min_rake_gap_minutes", "max_connection_gap_minutes"),
        *("max_same_rake_gap_minutes", "transfers", "riding", "repeats"),
    ),
}
_HEAD = """\
# Rules inferred from a depot's own duties. They are the tightest that those duties keep, and so
# may be tighter than its agreement. Check them against the agreement before you use a plan:
#
{notes}
#
# Amounts are minutes and limits are inclusive. Delete a key to switch its rule off.

description = "Inferred by crewdb rules init"
"""


def inferred_file(inference: Inference, margin: int, notes: Sequence[str]) -> str:
    settings: dict[str, Any] = {
        key: value
        for key, value in inference.form.items()
        if value not in ([], {}) or key in ("allowed_rake_change_stations", "break_stations")
    }
    settings |= {key: limit.value for key, limit in inference.limits.items()}
    settings["margin_minutes"] = margin
    placed = [key for keys in _SECTIONS.values() for key in keys]
    sections = _SECTIONS | {"A duty": tuple(key for key in settings if key not in placed)}
    lines = [_HEAD.format(notes="\n".join(map(comment, notes)))]
    for title, keys in sections.items():
        lines += [f"# --- {title} ---", ""]
        lines += (line for key in keys if key in settings for line in _setting(key, settings[key]))
        lines.append("")
    lines.append("# The duties keep these too. Take out the # where the agreement has such a rule.")
    lines += (f"# {key} = {limit.value}" for key, limit in inference.suggested.items())
    return "\n".join([*lines, "", usual_roster()])


def _setting(key: str, value: Any) -> Iterator[str]:
    if key in _REMARKS:
        yield f"# {_REMARKS[key]}"
    if key in ("unpaid_break", "away_rest"):  # their limits follow as dotted keys too
        yield from (f"{key}.{name} = {toml_value(own)}" for name, own in value.items())
    else:
        yield f"{key} = {toml_value(value)}"
