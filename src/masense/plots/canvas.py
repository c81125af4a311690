"""Where a public plot is drawn: on a caller's axes, or in a new figure of a width that the caller chooses."""

import os
from collections.abc import Callable, Sequence
from numbers import Real
from pathlib import Path
from typing import Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masense.plots.labels import PLAIN, Wording
from masense.plots.legend import add_legend, add_legend_within
from masense.plots.style import COLUMN_WIDTH, PAGE_WIDTH, new_figure, save_figure

FilePath = str | os.PathLike[str]
Width = Literal["column", "page"] | float
Painter = Callable[[Axes], None]

_WIDTHS = {"column": COLUMN_WIDTH, "page": PAGE_WIDTH}
_LEAST_PANEL, _TALLEST_PANEL, _WIDEST = 2.0, 3.2, 50  # inches


def inches(width: Width) -> float:
    if isinstance(width, str) and width in _WIDTHS:
        return _WIDTHS[width]
    if isinstance(width, Real) and _LEAST_PANEL <= float(width) <= _WIDEST:
        return float(width)
    raise ValueError(f'width must be "column", "page" or from {_LEAST_PANEL:g} to {_WIDEST} inches, not {width!r:.80}')


def saved(figure: Figure, path: FilePath | None) -> Figure:
    if path is not None:
        save_figure(figure, Path(path))
    return figure


def _on_new_figure(painters: Sequence[Painter], width: float, aspect: float, wording: Wording) -> Figure:
    """The panels stand side by side if they all fit, and otherwise above each other."""
    columns = len(painters) if width / len(painters) >= _LEAST_PANEL else 1
    height = len(painters) // columns * min(aspect * width / columns, _TALLEST_PANEL)
    if columns > 1:
        height = max(height, _LEAST_PANEL)  # or the label of a narrow panel would be longer than its axis
    with matplotlib.rc_context():  # the caller's own figures keep their look
        figure, panels = new_figure(len(painters) // columns, columns, width, height)
        for paint, panel in zip(painters, panels.flat, strict=True):
            paint(panel)
        figure.set_figheight(height + add_legend(figure, wording=wording))
    return figure


def painted(
    painters: Sequence[Painter], ax: Axes | None, width: Width | None, aspect: float, wording: Wording = PLAIN
) -> Figure:
    """`aspect` is a new panel's height over its width."""
    if ax is None:
        chosen = inches(("column" if len(painters) == 1 else "page") if width is None else width)
        return _on_new_figure(painters, chosen, aspect, wording)
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be one of Matplotlib's Axes, not {ax!r:.80}")
    if width is not None or len(painters) > 1:
        raise ValueError("ax takes one panel, and its figure has a width already: give one metric, and no width")
    painters[0](ax)
    add_legend_within(ax, wording)
    figure: Figure = ax.figure.figure  # the axes may be in a subfigure
    return figure
