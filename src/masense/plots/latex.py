"""Curves as a LaTeX table, in which each value has the digits that its interval supports."""

import math
import re
from typing import Any

import pandas as pd

from masense.plots.labels import Wording, looks_text, value_text
from masense.plots.layout import Line, along, bounds_of, lay_out, lines_of, with_values
from masense.plots.panels import unresolved
from masense.scoring.columns import with_limits
from masense.scoring.goal import trial_counts

_ESCAPES = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, these two would be taken for options of the line break before them
    "*": "{*}",
    "°": r"$^\circ$",
    "λ": r"$\lambda$",
    "−": "$-$",
    "±": r"$\pm$",
}
_FORMULA = re.compile(r"((?<!\\)\$[^$]+\$)")
_PLAIN_DIGITS, _MOST_DIGITS = 3, 4
_TWO_DIGITS_BELOW = 3.55  # an uncertainty that begins with 1 to 3.5 gets two digits, and any other gets one


def _text(text: str, is_math: bool) -> str:
    parts = _FORMULA.split(text) if is_math else [text]
    return "".join(part if index % 2 else part.translate(str.maketrans(_ESCAPES)) for index, part in enumerate(parts))


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0


def _reach(distance: float, decimals: int) -> str:
    """Rounded up, so that the interval never shrinks."""
    if math.isinf(distance):
        return r"\infty"
    decimals = min(decimals, _decimals(distance, 2))
    return f"{math.ceil(distance * 10**decimals - 1e-9) / 10**decimals:.{decimals}f}"


def _number(value: float, *limits: float) -> str:
    if not math.isfinite(value):
        return "--" if math.isnan(value) else r"$\infty$"
    if not (telling := [abs(limit - value) for limit in limits if 0 < abs(limit - value) < math.inf]):
        return f"${value:.{_decimals(value, _PLAIN_DIGITS)}f}$"
    decimals = max(-math.floor(math.log10(min(telling) / _TWO_DIGITS_BELOW)), _decimals(value, 2))
    decimals = min(decimals, _decimals(value or min(telling), _MOST_DIGITS))
    value = round(value, decimals)
    down, up = (_reach(max(distance, 0), decimals) for distance in (value - limits[0], limits[1] - value))
    return f"${value:.{decimals}f}_{{-{down}}}^{{+{up}}}$"


def _cells(line: Line, axis: str, column: str, has_limits: bool) -> dict[str, str]:
    """By the value on the axis."""
    points, places = line.points, [*map(value_text, line.points[axis])]
    if len(set(places)) < len(places):
        raise ValueError(f"curves has two rows of {line.style.label} that no column tells apart")
    names = [name for name in with_limits(column) if name in points] if has_limits else [column]
    rows: Any = zip(places, points[names].to_numpy(float), unresolved(points, column), strict=True)
    return {place: _number(*values) + r"$^\dagger$" * bool(note) for place, values, note in rows}


def table(curves: pd.DataFrame, statistic: str, wording: Wording) -> str:
    """A row for each value on the figure's axis, and a column for each of its lines and bounds."""
    curves, axis, line_key, row_keys = lay_out(curves)
    lines, bound = lines_of(curves, curves, [line_key, *row_keys], wording), f"bound_{statistic}"
    columns = [(line.style.label, _cells(line, axis, statistic, True)) for line in with_values(lines, statistic)]
    for line in bounds_of(lines, axis, bound):
        label = ", ".join(filter(None, [wording.labels.get("bound", "bound"), line.style.label]))
        columns.append((label, _cells(line, axis, bound, False)))

    def text(words: str) -> str:
        return _text(words, wording.math)

    def row(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    places = dict.fromkeys(map(value_text, along(curves, axis)[axis]))
    body = [row([text(place), *(cells.get(place, "--") for _, cells in columns)]) for place in places]
    note = rf"\multicolumn{{{len(columns) + 1}}}{{l}}{{\footnotesize $^\dagger$Not resolved by these trials.}}"
    remarks = [f"{trial_counts(curves['trials'])} trials per point", *looks_text(curves)]
    return "\n".join(
        [
            f"% {', '.join(remarks)}" + ", 95% intervals" * (f"{statistic}_lo" in curves),
            rf"\begin{{tabular}}{{r{'c' * len(columns)}}}",
            r"\hline",
            row(["", rf"\multicolumn{{{len(columns)}}}{{c}}{{{text(wording.of(statistic))}}}"]),
            row([text(wording.of(axis)), *(text(label) for label, _ in columns)]),
            r"\hline\noalign{\smallskip}",
            *(each + "[2pt]" for each in body),
            r"\hline",
            *([row([note])] if any(r"$^\dagger$" in each for each in body) else []),
            "\\end{tabular}\n",
        ]
    )
