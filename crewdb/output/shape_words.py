"""A roster's shape, as the terminal and the report put it."""

from collections.abc import Mapping
from typing import Any

from crewdb.support.wording import counted


def shape_in_words(shape: Mapping[str, Any]) -> list[str]:
    """`shape` is the row of the view `roster_shape`."""
    lines = [
        f"{shape['single_rest_days']:,} of {counted(shape['rests'], 'rest')} last one day; "
        f"{counted(shape['lone_working_days'], 'lone working day')}; "
        f"{counted(shape['starts_moved'], 'start')} moved by over 2 h"
    ]
    if (weekends := shape["weekends_off"]) is not None:
        wait = shape["longest_wait"]
        spread = (
            "some crews never have one"
            if wait is None
            else f"the longest wait is {counted(wait, 'week')}"
        )
        lines.append(
            f"{counted(weekends, 'free weekend')}; {spread}" if weekends else "no free weekend"
        )
    return lines
