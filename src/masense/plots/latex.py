"""Curves as a LaTeX table, in which each value has the digits that its interval supports."""

import math

import numpy as np
import pandas as pd

from masense.plots.bounds import bounds_of
from masense.plots.columns import interval, numbers, our_name, unresolved
from masense.plots.labels import looks_text, value_text
from masense.plots.layout import along, lay_out
from masense.plots.lines import lines_of, with_values
from masense.plots.request import Request
from masense.plots.tex_text import tex_text
from masense.scoring.goal import trial_counts

_PLAIN_DIGITS, _MOST_DIGITS = 3, 4
_TWO_DIGITS_BELOW = 3.55  # an uncertainty that begins with 1 to 3.5 gets two digits, and any other gets one
_POWERS_BELOW = 1e-4  # smaller values would be mostly zeros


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
    if 0 < abs(value) < _POWERS_BELOW:
        exponent = math.floor(math.log10(abs(value)))
        scaled = _number(*(each / 10**exponent for each in (value, *limits)))
        return rf"{scaled.removesuffix('$')}\times10^{{{exponent}}}$"
    if not (telling := [abs(limit - value) for limit in limits if 0 < abs(limit - value) < math.inf]):
        return f"${value:.{_decimals(value, _PLAIN_DIGITS)}f}$"
    decimals = max(-math.floor(math.log10(min(telling) / _TWO_DIGITS_BELOW)), _decimals(value, 2))
    decimals = min(decimals, _decimals(value or min(telling), _MOST_DIGITS))
    value = round(value, decimals)
    down, up = (_reach(max(distance, 0), decimals) for distance in (value - limits[0], limits[1] - value))
    return f"${value:.{decimals}f}_{{-{down}}}^{{+{up}}}$"


def _cells(points: pd.DataFrame, label: str, axis: str, column: str, has_limits: bool) -> dict[str, str]:
    """By the value on the axis."""
    places = [*map(value_text, points[axis])]
    if len(set(places)) < len(places):
        raise ValueError(f"curves has two rows of {label} that no column tells apart")
    values = np.column_stack([numbers(points, column), *(interval(points, column) if has_limits else ())])
    rows = zip(places, values, unresolved(points, column), strict=True)
    return {place: _number(*values) + r"$^\dagger$" * bool(note) for place, values, note in rows}


def table(curves: pd.DataFrame, request: Request) -> str:
    """A row for each value on the figure's axis, and a column for each of its lines and bounds."""
    (statistic,), wording = request.metrics, request.wording
    curves, axis, line_key, row_keys = lay_out(curves, request.x)
    lines, columns = lines_of(curves, axis, [line_key, *row_keys], request), []
    for style, points, _ in with_values(lines, statistic):
        columns.append((style.label, _cells(points, style.label, axis, statistic, True)))
    for kind, column, points, style in bounds_of(lines, axis, statistic, request.bounds):
        label = ", ".join(filter(None, [wording.labels.get(kind.name, kind.name), style.label]))
        columns.append((label, _cells(points, label, axis, column, False)))

    def text(words: str) -> str:
        return tex_text(words, wording.math)

    def row(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    places = dict.fromkeys(map(value_text, along(curves, axis)[axis]))
    body = [row([text(place), *(cells.get(place, "--") for _, cells in columns)]) for place in places]
    note = rf"\multicolumn{{{len(columns) + 1}}}{{l}}{{\footnotesize $^\dagger$Not resolved by these trials.}}"
    remarks = [f"{trial_counts(curves['trials'])} trials per point", *looks_text(curves)]
    heading = text(wording.of(statistic, our_name(curves, statistic)))
    has_intervals = not np.isnan(interval(curves, statistic)).all()
    return "\n".join(
        [
            f"% {', '.join(remarks)}" + ", 95% intervals" * has_intervals,
            rf"\begin{{tabular}}{{r{'c' * len(columns)}}}",
            r"\hline",
            row(["", rf"\multicolumn{{{len(columns)}}}{{c}}{{{heading}}}"]),
            row([text(wording.of(axis)), *(text(label) for label, _ in columns)]),
            r"\hline\noalign{\smallskip}",
            *(each + "[2pt]" for each in body),
            r"\hline",
            *([row([note])] if any(r"$^\dagger$" in each for each in body) else []),
            "\\end{tabular}\n",
        ]
    )
