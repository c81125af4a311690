"""The lines of a figure, with their names and styles. The first key sets colour and marker, and the others the rest."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from masense.plots.columns import has_values, our_text
from masense.plots.labels import TITLES, Wording, value_text
from masense.plots.layout import KINDS, along, function_names
from masense.plots.palette import BUILT_IN_STYLES, Style, numbered_style, style_of
from masense.plots.request import Request, Styles

# Curves of one colour and marker take these in turn. Dots mean "not resolved".
_FILLS = ("none", "full", "left", "bottom", "right")
_LINESTYLES = ("-", (0, (4, 1.2)), (0, (4, 1, 1, 1)), (0, (4, 1, 1, 1, 1, 1)))
_SINGULARS = {"1 snapshots": "1 snapshot"}
_NO_COLOUR = "#777777"
STYLE_FIELDS = {"color": "colour", "marker": "marker", "linestyle": "linestyle"}  # by Matplotlib's names


class Line(NamedTuple):
    style: Style
    points: pd.DataFrame
    parts: tuple[Style, ...] = ()  # with several keys: what its colour stands for, and what its line style does


def with_values(lines: list[Line], column: str) -> list[Line]:
    return [line for line in lines if has_values(line.points, column)]


def _name(points: pd.DataFrame, key: str) -> str:
    """By which `labels` and `styles` know these points, which share a value of the key."""
    value = value_text(points[key].iloc[0])
    return value if key in KINDS else TITLES[key].format(value) if key in TITLES else f"{key} {value}"


def label_of(points: pd.DataFrame, key: str, wording: Wording) -> str:
    """What a reader sees for that value. A built-in method is called by the forms of it that ran."""
    name = _name(points, key)
    if name in wording.labels:
        return wording.labels[name]
    if key not in KINDS:
        return _SINGULARS.get(name, name) if key in TITLES else wording.labels.get(key, key) + name.removeprefix(key)
    function = function_names(points, key)[0]
    label = style_of(function).label
    if key == "method" and function in BUILT_IN_STYLES:
        label = " or ".join(dict.fromkeys(variant or label for variant in our_text(points, "variant")))
    return wording.labels.get(function, label) + name.removeprefix(function)


def _groups(curves: pd.DataFrame, keys: list[str]) -> Iterator[pd.DataFrame]:
    return (points for _, points in curves.groupby(keys, dropna=False, sort=False))


def _names(points: pd.DataFrame, keys: Iterable[str]) -> list[str]:
    """With a function's name before the one that also has its options."""
    names = []
    for key in keys:
        names += function_names(points, key)[:1] if key in KINDS else []
        names.append(_name(points, key))
    return names


def _whole_name(points: pd.DataFrame, keys: list[str]) -> str:
    return ", ".join(_name(points, key) for key in keys)


def _shared_kinds(curves: pd.DataFrame) -> list[str]:
    return [kind for kind in KINDS if kind in curves and curves[kind].nunique() == 1]


def style_names(curves: pd.DataFrame, keys: list[str]) -> list[str]:
    """All that `styles` may name."""
    groups = list(_groups(curves, keys))
    names = [name for points in groups for name in _names(points, [*keys, *_shared_kinds(curves)])]
    return list(dict.fromkeys([*names, *(_whole_name(points, keys) for points in groups)]))


def _restyled(style: Style, names: Iterable[str], styles: Styles) -> Style:
    chosen = {STYLE_FIELDS[key]: value for name in names for key, value in styles.get(name, {}).items()}
    return style._replace(**chosen)


def _colours_and_markers(curves: pd.DataFrame, key: str) -> dict[str, Style]:
    """By name. Functions have their own, and the values of a key, or of one function's option, take them in turn."""
    groups = {_name(points, key): points for points in _groups(curves, [key])}
    are_functions = key in KINDS and (len(groups) == 1 or len({*function_names(curves, key)}) > 1)
    if are_functions:
        return {name: style_of(function_names(points, key)[0]) for name, points in groups.items()}
    return {name: numbered_style(name, number) for number, name in enumerate(groups)}


def _repeats(values: dict[str, Any]) -> dict[str, int]:
    """For each name, how many earlier ones have its value."""
    counts, repeats = Counter[Any](), {}
    for name, value in values.items():
        repeats[name] = counts[value]
        counts[value] += 1
    return repeats


def _varied(style: Style, fill: int, linestyle: int) -> Style:
    return style._replace(fill=_FILLS[fill % len(_FILLS)], linestyle=_LINESTYLES[linestyle % len(_LINESTYLES)])


def _first_styles(curves: pd.DataFrame, key: str, combinations: int, styles: Styles) -> dict[str, list[Style]]:
    """For each name of the first key, a style for each of so many `combinations` of the other keys."""
    firsts = _colours_and_markers(curves, key)
    # Two names may draw the same colour, or even the same marker too. Where the caller chose one, it is no accident.
    drawn = {name: style for name, style in firsts.items() if "color" not in styles.get(name, {})}
    same_look = _repeats({name: (style.colour, style.marker) for name, style in drawn.items()})
    same_colour = _repeats({name: style.colour for name, style in drawn.items()}) if combinations == 1 else same_look
    found = {}
    for name, style in firsts.items():
        fill, linestyle = same_look.get(name, 0) * combinations, same_colour.get(name, 0) * combinations
        found[name] = [_varied(style, fill + number, linestyle + number) for number in range(combinations)]
    return found


def lines_of(curves: pd.DataFrame, axis: str, keys: list[str], request: Request) -> list[Line]:
    """A line for each combination of the keys."""
    (first_key, *other_keys), wording, styles = keys, request.wording, request.styles
    groups, shared = list(_groups(curves, keys)), _names(curves, _shared_kinds(curves))
    others = list(dict.fromkeys(_whole_name(points, other_keys) for points in groups))
    firsts = _first_styles(curves, first_key, len(others), styles)
    # One method may run in another form on each array, and the legend must then say which.
    has_forms = "method" in _shared_kinds(curves) and len({label_of(each, "method", wording) for each in groups}) > 1
    lines = []
    for points in groups:
        whole_name, number = _whole_name(points, keys), others.index(_whole_name(points, other_keys))
        labels = [label_of(points, key, wording) for key in keys + ["method"] * has_forms]
        looks = firsts[_name(points, first_key)]
        style = _restyled(looks[number], [*shared, *_names(points, keys), whole_name], styles)
        style = style._replace(label=wording.labels.get(whole_name, ", ".join(labels)))
        first = _restyled(looks[0], [*shared, *_names(points, [first_key])], styles)._replace(label=labels[0])
        rest = _varied(Style(", ".join(labels[1:]), _NO_COLOUR, "o"), number, number)
        rest = _restyled(rest, _names(points, other_keys), styles)
        is_special = whole_name in styles or whole_name in wording.labels or looks[0].fill != _FILLS[0]
        lines.append(Line(style, along(points, axis), (first, rest) if other_keys and not is_special else ()))
    return lines


def legend_styles(lines: list[Line]) -> list[Style]:
    """An entry for each line or, if that is shorter and as clear, for each colour and each line style."""
    whole = [line.style for line in lines]
    parts = [line.parts[0] if line.parts else line.style for line in lines]
    parts += [line.parts[1] for line in lines if line.parts]
    parts = list(dict.fromkeys(parts))
    is_clear = len({part._replace(label="") for part in parts}) == len(parts)
    return parts if is_clear and len(parts) < len(whole) else whole
