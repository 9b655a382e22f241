"""Finds a preset or a rule file, applies overrides, and validates the result."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from crewdb.errors import InputError, suggestion
from crewdb.rules.rule_book import Rules
from crewdb.rules.validation import parse_toml, read_toml, validate
from crewdb.support.feedback import warn
from crewdb.support.resources import resource

RulesSource = str | os.PathLike[str] | Rules


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource("data", "rules").glob("*.toml"))}


def rules_path(source: str | os.PathLike[str]) -> Path:
    known = presets()
    if isinstance(source, str) and source in known:
        return known[source]
    if not Path(source).exists():
        raise InputError(
            f"{source} is neither a rule file nor a preset.{suggestion(str(source), known)} "
            f"The presets are: {', '.join(known)}."
        )
    return Path(source)


def load_rules(source: RulesSource, overrides: Mapping[str, object] | None = None) -> Rules:
    """Load a preset by name or a TOML file, and change the settings given in `overrides`.

    A key inside a table is dotted, as in `jurisdiction_buckets.West`. None unsets a rule.
    """
    if isinstance(source, Rules):
        rules = source
    else:
        rules = validate(Rules, read_toml(rules_path(source)), str(source))
    return change_rules(rules, overrides, "--set") if overrides else rules


def change_rules(rules: Rules, overrides: Mapping[str, object], source: str) -> Rules:
    settings = rules.model_dump(mode="json", exclude_defaults=True)
    for key, value in overrides.items():
        _override(settings, key, value)
    return validate(Rules, settings, source)


def named_rules(
    source: RulesSource | None, overrides: Mapping[str, object] | None, stored: "Stored"
) -> tuple[Rules, str]:
    """The rules with a name to record. Without a source, the stored ones are changed."""
    if source is None:
        if stored.rules is None:
            raise InputError(
                f"Name the rules with --rules: a file, or a preset ({', '.join(presets())})."
            )
        source, name = Rules.model_validate_json(stored.rules), stored.rules_name or ""
    else:
        name = "custom" if isinstance(source, Rules) else os.fspath(source)
    changes = [f"{key}={value}" for key, value in (overrides or {}).items()]
    rules = load_rules(source, overrides)
    if not isinstance(source, Rules) and is_empty(rules):
        if not is_empty(Rules.model_validate_json(stored.rules or "{}")):
            raise empty_rules_error(name)
        warn(f"{name} sets no rules, so any duty is legal.", "rules_suspect")
    return rules, ", ".join([name, *changes])


def is_empty(rules: Rules) -> bool:
    return rules == Rules(description=rules.description)


def empty_rules_error(name: str) -> InputError:
    return InputError(
        f"{name}: the file is empty of rules, so any duty would be legal. Nothing was changed. "
        "`crewdb rules init` writes a first rule file."
    )


class Stored(Protocol):
    @property
    def rules(self) -> str | None: ...

    @property
    def rules_name(self) -> str | None: ...


def _override(settings: dict[str, Any], dotted_key: str, value: object) -> None:
    holder: Any = settings
    last = dotted_key
    while (parts := _first_part(holder, last))[1] is not None:
        key, last = _key_in(holder, parts[0], dotted_key), parts[1]
        holder = holder.setdefault(key, {}) if isinstance(holder, dict) else holder[key]
    if isinstance(value, str) and value.startswith(("[", "{")):
        value = parse_toml(f"value = {value}", f"--set: the value of {dotted_key}")["value"]
    holder[_key_in(holder, parts[0], dotted_key)] = value


def _first_part(holder: Any, key: str) -> tuple[str, str | None]:
    """With the rest, if there is any. A name that the table has may hold dots: St. Pancras."""
    names = {name.lower() for name in holder} if isinstance(holder, dict) else set()
    cuts = [n for n, character in enumerate(f"{key}.") if character == "."]
    cut = next((n for n in reversed(cuts) if key[:n].strip().lower() in names), cuts[0])
    return key[:cut].strip(), key[cut + 1 :] if cut < len(key) else None


def _key_in(holder: Any, part: str, dotted_key: str) -> Any:
    if isinstance(holder, dict):
        return next((key for key in holder if key.lower() == part.lower()), part)
    if isinstance(holder, list) and part.isdecimal() and 1 <= int(part) <= len(holder):
        return int(part) - 1
    raise InputError(f"--set: {dotted_key} is not a setting: there is no {part} to set in it.")
