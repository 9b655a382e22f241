"""Validated TOML settings: value types, and errors that name the key and suggest a spelling."""

import datetime
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from crewdb.errors import InputError, faults_error, suggestion
from crewdb.files.text import read_text
from crewdb.model.clock import format_clock, parse_clock

UNSET = ("off", "none", None)
MOST_NESTING = 20


class Settings(BaseModel):
    """Keys are read in any case, and "off" unsets a key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        folded: dict[str, Any] = {}
        for key, value in given.items():
            if key.lower() in folded:
                raise ValueError(f"{key.lower()} is set twice")
            folded[key.lower()] = value
        for key, field in cls.model_fields.items():
            if folded.get(key) in UNSET:
                folded.pop(key, None)
                if key in map(str.lower, given) and field.annotation is bool:
                    folded[key] = False
        return folded


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError('expected a number, or "off"')
    return value


def _clock_text(value: Any) -> str:
    if not isinstance(value, str | datetime.time):
        raise ValueError('expected a time in quotes, like "06:00"')
    return format_clock(parse_clock(str(value)))


def split_names(value: Any) -> Any:
    if isinstance(value, str):
        value = value.split(",")
    if not isinstance(value, list | tuple):
        raise ValueError('expected a list, like ["A", "B"]')
    names = (" ".join(str(name).split()) if isinstance(name, str | int) else name for name in value)
    return tuple(name for name in names if name != "")


def _without_unset(table: Any) -> Any:
    return {k: v for k, v in table.items() if v not in UNSET} if isinstance(table, dict) else table


def _formula_text(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError('expected an SQL expression in quotes, like "length <= 480"')
    return str(value)


Entry = TypeVar("Entry")
# By station, base or column. "off" unsets one entry.
ByName = Annotated[dict[str, Entry], BeforeValidator(_without_unset)]
Amount = Annotated[float, BeforeValidator(_not_a_switch), Field(ge=0, le=100_000)]
Count = Annotated[int, BeforeValidator(_not_a_switch), Field(ge=0, le=100_000)]
# The settings that `explain` tries to loosen, by raising them and by lowering them.
IS_MOST, IS_LEAST = "most", "least"
Most = Annotated[Amount, IS_MOST]
MostCount = Annotated[Count, IS_MOST]
Least = Annotated[Amount, IS_LEAST]
LeastCount = Annotated[Count, IS_LEAST]
Clock = Annotated[str, BeforeValidator(_clock_text)]
Names = Annotated[tuple[str, ...], BeforeValidator(split_names)]
Sql = Annotated[str, BeforeValidator(_formula_text)]

Model = TypeVar("Model", bound=Settings)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), f"{path}: this")


def parse_toml(text: str, subject: str) -> dict[str, Any]:
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{subject} is not valid TOML: {error}.") from None
    except RecursionError:
        tables = None
    if tables is None or _is_too_deep(tables):
        raise InputError(f"{subject} has lists or tables nested over {MOST_NESTING} deep.")
    return tables


def _is_too_deep(tables: dict[str, Any]) -> bool:
    level: list[Any] = [tables]
    for _ in range(MOST_NESTING + 1):
        holders = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for holder in holders for each in holder if isinstance(each, dict | list)]
    return bool(level)


def validate(model: type[Model], given: dict[str, Any], source: str) -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise faults_error(source, [_describe(model, fault) for fault in error.errors()]) from None


def _describe(model: type[Settings], fault: ErrorDetails) -> str:
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"{key} is not a setting.{_suggest_key(model, fault['loc'])}"
    if fault["type"] == "missing":
        return f"{key} must be set."
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    cause = cause.split(", unable to")[0]
    if fault["type"] in ("dict_type", "model_type"):
        cause = "expected a table, like { name = value }"
    if isinstance(fault["input"], dict):
        return f"{key}: {cause}." if key else f"{cause}."
    return f"{key} = {fault['input']!r}: {cause}."


def _suggest_key(model: type[Settings], location: tuple[int | str, ...]) -> str:
    """Look among the key's neighbours first, then in the other tables."""
    keys = list(_all_keys(model))
    tables = [part for part in location[:-1] if any(part in key for key in keys)]
    neighbours = [key[-1] for key in keys if list(key[:-1]) == tables]
    elsewhere = [".".join(key) for key in keys if key[-1] == location[-1]]
    if elsewhere:
        return f" Did you mean {elsewhere[0]}?"
    word = str(location[-1])
    return suggestion(word, neighbours) or suggestion(word, map(".".join, keys))


def marked_settings(settings: Settings, mark: str) -> Iterator[tuple[str, float]]:
    """The keys and values of those that are set, within tables too."""
    for name, field in type(settings).model_fields.items():
        choices = (getattr(each, "__metadata__", ()) for each in get_args(field.annotation))
        if isinstance(value := getattr(settings, name), Settings):
            yield from ((f"{name}.{key}", own) for key, own in marked_settings(value, mark))
        elif value is not None and any(mark in marks for marks in (field.metadata, *choices)):
            yield name, value


def _all_keys(annotation: Any) -> Iterator[tuple[str, ...]]:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        for name, field in annotation.model_fields.items():
            yield (name,)
            yield from ((name, *key) for key in _all_keys(field.annotation))
    else:
        for argument in get_args(annotation):
            yield from _all_keys(argument)
