"""Has DuckDB parse the text of a formula. Nothing of it is ever run there."""

import json
import re
from functools import lru_cache
from typing import Any

import duckdb

Syntax = dict[str, Any]

MOST_CHARACTERS, MOST_BRACKETS = 4000, 24
_PREFIX = "SELECT "
_NOWHERE = 2**64 - 1
_TOKEN = re.compile(r"""--[^\n]*|'[^']*'|"[^"]*"|\w+|/\*|\S""")
_NAME_THEN_WHEN = re.compile(r"""((?!case )\w+ (\. (\w+|"[^"]*") )?)?when\b""")
_REFUSED = {";", "$", "\\", "/*", "[", "{", "?", "`"}
_CLAUSES = {"select", "from", "union", "intersect", "except", "order", "group", "limit", "over"}


class FormulaError(ValueError):
    """`place` counts the characters of the formula before the mistake."""

    def __init__(self, cause: str, place: int | None = None) -> None:
        super().__init__(cause)
        self.place = place


@lru_cache(maxsize=1024)
def parse(text: str) -> Syntax:
    _require_plain(text)
    with duckdb.connect(config={"threads": 1, "enable_external_access": False}) as connection:
        [(answer,)] = connection.execute(
            "SELECT json_serialize_sql(?)", [_PREFIX + text]
        ).fetchall()
    try:
        parsed = json.loads(answer)
    except RecursionError:
        raise FormulaError("it is nested too deeply") from None
    if parsed["error"] and "max_expression_depth" in parsed["error_message"]:
        raise FormulaError("it is nested too deeply")
    if parsed["error"]:
        place = _in_characters(text, int(parsed.get("position", _NOWHERE)))
        raise FormulaError(parsed["error_message"].splitlines()[0].rstrip("."), place)
    query = parsed["statements"][0]["node"]
    expressions = query.get("select_list", [])
    clauses = "where_clause", "having", "qualify", "modifiers", "sample"
    if len(expressions) != 1 or expressions[0]["alias"] or any(map(query.get, clauses)):
        raise FormulaError("it must be one expression. Is an operator missing?")
    return dict(expressions[0])


def place_of(text: str, node: Syntax) -> int | None:
    return _in_characters(text, node.get("query_location", _NOWHERE))


def text_of(text: str, node: Syntax) -> str:
    """Of a name or a call. The place of an operator is that of its sign alone."""
    start = node["query_location"] - len(_PREFIX)
    own = text.encode()[start : start + node["query_location_length"]]
    return " ".join(own.decode(errors="ignore").split())


def with_number(text: str, name: str, number: float) -> str:
    """The formula with this number wherever the name stands by itself."""

    def replaced(token: re.Match[str]) -> str:
        is_cell = text[: token.start()].rstrip().endswith(".")
        return f"({number})" if token[0].strip('"').lower() == name and not is_cell else token[0]

    return _TOKEN.sub(replaced, text)


def _in_characters(text: str, location: int) -> int | None:
    if location == _NOWHERE:
        return None
    return len(text.encode()[: max(0, location - len(_PREFIX))].decode(errors="ignore"))


def _require_plain(text: str) -> None:
    """Before the parser sees it, as a short text can make that work without end."""
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(f"it has over {MOST_CHARACTERS:,} characters. Name its parts")
    tokens = [token for token in _TOKEN.finditer(text) if not token[0].startswith("--")]
    if not tokens:
        raise FormulaError("it is empty")
    words, depth = [token[0].lower() for token in tokens], 0
    for number, word in enumerate(words):
        place = tokens[number].start()
        depth += (word in ("(", "case")) - (word in (")", "end"))
        if depth > MOST_BRACKETS:
            raise FormulaError(f"it is nested over {MOST_BRACKETS} deep. Name its parts", place)
        if word in _REFUSED or (word[0] == "'" and "\\" in word):
            raise FormulaError(f"{word} cannot be used in a rule", place)
        if word in _CLAUSES:
            raise FormulaError(
                f"{word.upper()} cannot be used. A rule is one expression about one duty, and "
                "reads no file or table. For the row before, use previous()",
                place,
            )
        # The parser copies the operand for each branch.
        if word == "case" and not _NAME_THEN_WHEN.match(" ".join(words[number + 1 : number + 5])):
            raise FormulaError("only a name may stand between CASE and WHEN", place)
