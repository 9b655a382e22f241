"""Writes values as TOML, for rule files whose comments and layout crewdb chooses itself."""

import json
import re
from collections.abc import Mapping

LONGEST_LINE = 70


def toml_value(value: object, is_inline: bool = False) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {toml_value(own, True)}" for key, own in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if not isinstance(value, list | tuple):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    items = [toml_value(item, True) for item in value]
    if is_inline or sum(len(item) + 2 for item in items) < LONGEST_LINE:
        return f"[{', '.join(items)}]"
    return "[\n" + "".join(f"    {item},\n" for item in items) + "]"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)
