"""An experiment's lists of methods, designs, scenes and metrics: each entry's function, label and options."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from masense.options.checking import takes_a_list
from masense.options.declaring import Option
from masense.options.text import parsed, read_value
from masense.plugins.functions import Function, split_choice

MAX_LABEL = 64

_LISTS = (list, tuple, range, np.ndarray)


@dataclass(frozen=True)
class Sweep:
    """Keys with one value each, and keys with a list of values to be combined with every other list."""

    fixed: dict[str, Any]
    swept: dict[str, list[Any]]

    def points(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self.swept.values()):
            yield self.fixed | dict(zip(self.swept, values, strict=True))

    def __contains__(self, key: object) -> bool:
        return key in self.fixed or key in self.swept


@dataclass(frozen=True, eq=False)
class Entry:
    function: Function
    label: str
    options: Sweep

    @property
    def columns(self) -> list[str]:
        """The options that it sets and that fit in a table's cell."""
        plain = (key for key, value in self.options.fixed.items() if isinstance(value, int | float | str | None))
        return [*self.options.swept, *plain]


def _is_list(value: Any) -> bool:
    return isinstance(value, _LISTS) and getattr(value, "ndim", 1) > 0


def _listed(key: str, value: Any) -> list[Any]:
    values = list(value) if _is_list(value) else [value]
    if not values:
        raise ValueError(f"{key} is an empty list")
    return values


def cell(value: Any) -> Any:
    """A value as a table holds it. A list becomes text, as in "[-5, 12.5]"."""
    if not isinstance(value, list | tuple):
        return value
    return f"[{', '.join(str(cell(each)).removesuffix('.0') for each in value)}]"


def _is_one_value(key: str, value: Any, option: Option) -> bool:
    try:
        read_value(key, value, option)
    except ValueError:
        return False
    return True


def _is_swept(key: str, value: Any, option: Option) -> bool:
    """An option that takes a list is swept by a list that it does not take, of lists or of numbers that it does."""
    if not (_is_list(value) and takes_a_list(option)):
        return _is_list(value)
    if _is_one_value(key, value, option):
        return False
    return any(_is_list(each) or (each is not None and _is_one_value(key, each, option)) for each in value)


def read_sweep(given: Mapping[str, Any], options: Mapping[str, Option]) -> Sweep:
    fixed, swept = {}, {}
    for key, value in given.items():
        if _is_swept(key, value, options[key]):
            swept[key] = [read_value(key, each, options[key]) for each in _listed(key, value)]
            cells = [*map(cell, swept[key])] if takes_a_list(options[key]) else swept[key]
            if odd := [each for each in cells if not isinstance(each, int | float | str | None)]:
                raise ValueError(f"{key} can be swept over numbers, text, true and false, but not {odd[0]!r:.80}")
            if len(set(cells)) < len(cells):
                raise ValueError(f"{key} lists a value twice")
        else:
            fixed[key] = read_value(key, value, options[key])
    return Sweep(fixed, swept)


def _label(given: Any) -> str:
    label = str(given).strip() if isinstance(given, str | int | float) and not isinstance(given, bool) else ""
    if not (0 < len(label) <= MAX_LABEL and label.isprintable()):
        raise ValueError(f"a label must be one line of at most {MAX_LABEL} characters, not {given!r:.80}")
    return label


def _entry(kind: str, choice: Any) -> Entry:
    function, given = split_choice(kind, choice.strip() if isinstance(choice, str) else choice)
    try:
        if told := given.keys() & function.traits.from_experiment:
            raise ValueError(f"it is told the experiment's {min(told)}, and takes none of its own")
        name = function.name.rpartition(".")[2] if kind == "metric" else function.name  # a metric's heads a column
        label = _label(given.pop("label")) if "label" in given else name
        return Entry(function, label, read_sweep(given, {key: function.option(key) for key in given}))
    except ValueError as error:
        raise ValueError(f"{function.name}: {error}") from None


def read_entries(kind: str, key: str, value: Any) -> list[Entry]:
    """An empty list if the key is absent or null."""
    return [] if not _is_list(value) and parsed(value) is None else [_entry(kind, each) for each in _listed(key, value)]
