"""Checking values against their options. Messages are worded from pydantic's JSON Schema of the option."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from masense.options.declaring import Option, is_plugin

_NOUNS = {"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text"}
_LIMITS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "below"}
_ALIKE = 0.75  # the share of their letters that a name and its misspelling have in common
_MOST_LISTED, _FEW = 20, 4  # names in an error: all of them, or else the nearest
_OUR_WORDS = {"snapshots": "frames"}


def _nearest(name: str, names: list[str]) -> str | None:
    """The one that it is a misspelling of, or else the shortest that has all its words."""
    name = _OUR_WORDS.get(name, name)
    words = {*re.split(r"[-_ ]", name)}
    longer = sorted((each for each in names if words <= {*re.split(r"[-_]", each)}), key=len)
    shuffled = [each for each in names if sorted(each) == sorted(name)]
    return next(iter(difflib.get_close_matches(name, names, 1, _ALIKE) or shuffled or longer), None)


def unknown(what: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among `known`. If that maps names to options, a suggestion gives its meaning."""
    names = list(known)
    if (near := _nearest(str(name).lower(), names)) is None:
        nearest = difflib.get_close_matches(str(name).lower(), names, _FEW, 0)
        listed = f"choose from {', '.join(names)}" if names else "there are none"
        hint = listed if len(names) <= _MOST_LISTED else f"the nearest of the {len(names)} are {', '.join(nearest)}"
    else:
        meaning = getattr(known[near], "meaning", "") if isinstance(known, Mapping) else ""
        hint = f"did you mean {near!r}?" + f" That is: {meaning}" * bool(meaning)
    return ValueError(f"unknown {what} {name!r}: {hint}")


def _new_adapter(annotation: Any) -> Any:
    from pydantic import PydanticUserError, TypeAdapter  # here, as a job's values are checked already

    try:
        return TypeAdapter(annotation)
    except PydanticUserError:  # a class that pydantic does not know
        return TypeAdapter(Any)


_kept_adapter = lru_cache(maxsize=512)(_new_adapter)


def _adapter(option: Option) -> Any:
    try:
        return _kept_adapter(option.annotation)
    except TypeError:  # a user's annotation need not be hashable
        return _new_adapter(option.annotation)


def _schemas(option: Option) -> list[dict[str, Any]]:
    """The JSON Schema of each type that the option allows, but null."""
    from pydantic import PydanticUserError

    try:
        schema = _adapter(option).json_schema()
    except PydanticUserError:
        return []
    return [each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"]


def takes_a_list(option: Option) -> bool:
    """Whether a list is one value of this option, and so not a sweep."""
    is_sequence = isinstance(option.default, list | tuple | np.ndarray)
    return is_sequence or any(schema.get("type") == "array" for schema in _schemas(option))


def _number(limit: float) -> str:
    return str(limit) if isinstance(limit, int) else f"{limit:.12g}"


def _described(schema: dict[str, Any]) -> str:
    if "const" in schema:
        return str(schema["const"])
    if "enum" in schema:
        return f"one of {', '.join(map(str, schema['enum']))}"
    if schema.get("type") == "array":
        return {"number": "a list of numbers", "array": "a list of lists"}.get(
            schema.get("items", {}).get("type"), "a list"
        )
    limits = [f"{word} {_number(schema[name])}" for name, word in _LIMITS.items() if name in schema]
    return " ".join([_NOUNS.get(schema.get("type", ""), "of another type"), *limits])


def allowed_values(option: Option) -> str:
    """What the option takes, in words."""
    phrases = list(dict.fromkeys(map(_described, _schemas(option)))) or ["of another type"]
    phrases += ["a function, named as module.function in a config"] * option.takes_function
    return " or ".join(phrases[1:] if phrases == [_NOUNS["integer"], _NOUNS["number"]] else phrases)


def _spellings(value: Any) -> Iterator[Any]:
    """The Python values that `value` may stand for, so that 20, 20.0 and np.int64(20) are one setting."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        items = [item.item() if isinstance(item, np.generic) else item for item in value]
        yield from (items, tuple(items))
        yield [np.asarray(item).tolist() if isinstance(item, tuple | np.ndarray) else item for item in items]
    elif isinstance(value, Real) and not isinstance(value, int):
        yield from (int(float(value)), float(value)) if float(value).is_integer() else (float(value),)
    else:
        yield value


def checked(name: str, value: Any, option: Option) -> Any:
    """`value` as the option's own type."""
    if option.annotation is Any:
        return value.item() if isinstance(value, np.generic) else value
    if value is None and option.default is None:
        return None
    if option.takes_function and (callable(value) or is_plugin(value)):
        return value
    for spelling in _spellings(value):
        with suppress(ValueError):
            return _adapter(option).validate_python(spelling, strict=True)
    raise ValueError(f"{name} must be {allowed_values(option)}, not {value!r:.80}")
