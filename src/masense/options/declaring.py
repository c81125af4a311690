"""How an option is declared, and reading the declarations back. Jobs import this, so it leaves pydantic alone."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

from annotated_types import GroupedMetadata, Interval

REQUIRED: Any = inspect.Parameter.empty


@dataclass(frozen=True)
class Key(GroupedMetadata):
    """In `Annotated`: an option's meaning for the manual, its range, and its default if no `=` can give that."""

    meaning: str
    low: float | None = None
    high: float | None = None
    default: Any = REQUIRED
    takes_function: bool = False  # or its name as `module.function`, besides the annotated values

    def __iter__(self) -> Iterator[Any]:
        yield from Interval(ge=self.low, le=self.high)


class Option(NamedTuple):
    annotation: Any
    default: Any
    meaning: str = ""
    takes_function: bool = False


def option_from(annotation: Any, default: Any = REQUIRED) -> Option:
    marks = get_args(annotation)[1:] if get_origin(annotation) is Annotated else ()
    key = next((mark for mark in marks if isinstance(mark, Key)), Key(""))
    return Option(annotation, key.default if default is REQUIRED else default, key.meaning, key.takes_function)


@cache
def options_of(table: type) -> dict[str, Option]:
    """The annotated fields of a TypedDict or a dataclass."""
    hints = get_type_hints(table, include_extras=True)
    return {name: option_from(hint, getattr(table, name, REQUIRED)) for name, hint in hints.items()}


def is_plugin(name: object) -> bool:
    """Whether it has the form `module.function`."""
    return isinstance(name, str) and name.isascii() and "." in name and all(map(str.isidentifier, name.split(".")))


def defaults(options: Mapping[str, Option]) -> dict[str, Any]:
    return {name: option.default for name, option in options.items() if option.default is not REQUIRED}
