"""Draws the scenarios of a sweep as SVG."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from crewdb.output.file_kinds import CHART
from crewdb.output.values import printable
from crewdb.store.connection import require_other_file
from crewdb.store.rows import Record
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import require_replaceable

_MEASURES = {"duties": "Duties", "lower_bound": "Lower bound", "crews": "Crews", "cost": "Cost"}
_ROW, _PANEL, _BAR = 26, 190, 110


def require_chart_name(target: Path, database: Path) -> None:
    """So that a bad name is refused before the sweep, and not after it."""
    require_other_file(target, database)
    require_replaceable(target, CHART)


def write_chart(scenarios: Sequence[Record], target: Path) -> None:
    with atomic_write(target, CHART) as draft:
        draft.write_text(scenario_chart(scenarios), encoding="utf-8")


def scenario_chart(scenarios: Sequence[Record]) -> str:
    """One panel of bars from zero for each measure, and a row for each scenario."""
    left = min(420, 16 + 7 * max(len(row["label"]) for row in scenarios))
    width, height = left + _PANEL * len(_MEASURES), _ROW * (len(scenarios) + 1) + 10
    parts = [
        f'<text x="{left + n * _PANEL}" y="18" font-weight="bold">{title}</text>'
        for n, title in enumerate(_MEASURES.values())
    ]
    for line, row in enumerate(scenarios, start=1):
        y = _ROW * line + 18
        parts.append(
            f'<text x="{left - 10}" y="{y}" text-anchor="end">'
            f"{escape(printable(row['label']))}</text>"
        )
        if row["duties"] is None:
            parts.append(f'<text x="{left}" y="{y}">failed</text>')
        for panel, measure in enumerate(_MEASURES):
            if row[measure] is not None:
                x, length = (
                    left + panel * _PANEL,
                    _BAR * row[measure] / (max(s[measure] or 0 for s in scenarios) or 1),
                )
                parts.append(
                    f'<rect x="{x}" y="{y - 13}" width="{length:.1f}" height="16" fill="#2f5f98"/>'
                )
                parts.append(
                    f'<text x="{x + length + 5:.1f}" y="{y}">{round(row[measure], 1):,.12g}</text>'
                )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="Scenarios side by side" '
        f'viewBox="0 0 {width} {height}" width="{width}" font-family="sans-serif" font-size="13">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )
