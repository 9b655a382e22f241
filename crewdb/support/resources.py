"""Finds the SQL, presets and job files that ship with crewdb."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def resource(folder: str, *parts: str) -> Path:
    """These folders lie inside the package in a wheel, and beside it in a checkout."""
    root = _PACKAGE if (_PACKAGE / folder).is_dir() else _PACKAGE.parent
    return root.joinpath(folder, *parts)


def pipeline_sql(name: str) -> str:
    return resource("queries", "pipeline", f"{name}.sql").read_text(encoding="utf-8")
