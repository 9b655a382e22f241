"""Values as the exports and the command line write them."""

import dataclasses
import math
import re
from decimal import Decimal
from typing import Any

from crewdb.results import Summary


def plain(value: Any) -> Any:
    """A value as JSON holds it. Whole numbers lose their '.0', as planners write them."""
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            return None
        return int(value) if value == int(value) and abs(float(value)) < 1e15 else float(value)
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Summary):
        return plain(figures(value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return plain(vars(value))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value)


def figures(summary: Summary) -> dict[str, Any]:
    """Without its tables, which the views have too."""
    return {name: value for name, value in vars(summary).items() if name != "tables"}


def printable(text: str) -> str:
    """Without control characters, which XML cannot hold and a terminal would obey."""
    return re.sub("[\\x00-\\x1f\\x7f-\\x9f\\ufffe\\uffff]", " ", text)
