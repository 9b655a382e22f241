"""Small helpers for words: those of messages, and those of headers."""

import re
from collections.abc import Iterable
from functools import cache


def counted(number: int, noun: str) -> str:
    """'1 duty', '1,200 duties'."""
    if number == 1:
        return f"1 {noun}"
    plural = f"{noun[:-1]}ies" if noun.endswith("y") and noun[-2] not in "aeiou" else f"{noun}s"
    return f"{number:,} {plural}"


def listed(items: Iterable[object], most: int = 12) -> str:
    names = [str(item) for item in items]
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


@cache
def column_key(text: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())
