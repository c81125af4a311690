"""The two axes of a panel of curves: their scales and their ticks."""

from collections.abc import Callable

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from masense.aliases import Reals
from masense.plots.labels import value_text
from masense.plots.layout import along

Places = Callable[[pd.DataFrame], Reals]  # from some points to where they lie along the axis

_AS_POWERS = ("aperture", "antennas", "max_travel", "frames", "separation_deg")  # errors go as a power of these
_MOST_TICKS = 12
_DIGIT = 0.7  # its width over the font size, with some room
_FEW_DECADES = 100  # as a ratio. Ticks at 2 and 5 then have room
_PLAIN_FROM, _PLAIN_TO = 2e-4, 1e5  # beyond these, ticks are powers of ten


def _spaced_labels(panel: Axes, values: list[float], places: Reals) -> list[str]:
    """Without those that would run into the one before."""
    digits_along = 72 * panel.bbox.width / panel.figure.dpi / (_DIGIT * matplotlib.rcParams["font.size"])
    labels, taken = [], -np.inf
    for text, place in zip(map(value_text, values), places, strict=True):
        reach = np.ptp(places) / digits_along * (len(text) + 0.3) / 2
        fits = place - reach >= taken
        labels.append(text.replace("-", "−") if fits else "")
        taken = place + reach if fits else taken
    return labels


def set_x_axis(panel: Axes, points: pd.DataFrame, axis: str) -> Places:
    """For all the points of a panel. It lists their values if they are not all numbers."""
    column = along(points.sort_index(kind="stable"), axis)[axis].drop_duplicates()
    if column.isna().any() or column.dtype.kind not in "if":
        texts = [*map(value_text, column)]
        panel.set_xticks(range(len(texts)), texts, parse_math=False)
        return lambda some: np.array([texts.index(value_text(value)) for value in some[axis]], np.float64)
    values = list(column)
    if axis in _AS_POWERS and values[0] > 0 and (len(values) <= _MOST_TICKS or values[-1] > _FEW_DECADES * values[0]):
        panel.set_xscale("log")
        if len(values) <= _MOST_TICKS:
            panel.set_xticks([], minor=True)
            panel.set_xticks(values, _spaced_labels(panel, values, np.log(values)))
    elif column.dtype.kind == "i" and len(values) <= _MOST_TICKS:
        panel.set_xticks(values, _spaced_labels(panel, values, np.array(values, np.float64)))
    else:
        panel.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    return lambda some: some[axis].to_numpy(np.float64)


def _power_of_ten(value: float) -> str:
    digits, exponent = f"{value:e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):g}\!\times\!"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"


def set_log_y_axis(panel: Axes) -> None:
    """Once the panel has its data."""
    panel.set_yscale("log")
    low, high = panel.get_ylim()
    is_plain = low >= _PLAIN_FROM and high <= _PLAIN_TO
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < _FEW_DECADES * low else (1,)))
    panel.yaxis.set_major_formatter(lambda value, _: f"{value:g}" if is_plain else _power_of_ten(value))
    panel.yaxis.set_minor_formatter(NullFormatter())
