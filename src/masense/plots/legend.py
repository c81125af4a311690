"""One legend for all panels, which fits the width that it has."""

import textwrap
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from masense.plots.labels import PLAIN, Wording

Handles = list[tuple[Any, str]]  # each with its label

_LABEL_MARK = "\u200b"  # Matplotlib leaves a label that begins with an underscore out of the legend
_MOST_COLUMNS = 5
_MOST_OF_A_PANEL = 0.7  # of its height, that a caller's axes may give up
_POINTS_BELOW = 7  # the largest type in a legend below them
_HANDLE_LENGTH = 2.8  # in font sizes: enough to show a dash pattern
_SPACING: dict[str, Any] = {"handletextpad": 0.5, "columnspacing": 1.2}
_HANDLE_INCHES = 0.5
_LETTER = 0.55  # its mean width over the font size


class Section(IntEnum):
    """Of a legend, in order."""

    CURVES, BOUNDS, NOTES = range(3)


class _Entry(Line2D):
    """A line without points, which is there for the legend."""

    section = Section.CURVES


def add_entry(panel: Axes, section: Section, label: str, **look: Any) -> None:
    entry = _Entry([], [], label=_LABEL_MARK * label.startswith("_") + label, **look)
    entry.section = section
    entry.set_in_layout(False)
    panel.add_line(entry)


def _handles(panels: Iterable[Axes]) -> Handles:
    """One that several panels have is listed once, but two curves may have the same label."""
    found: dict[tuple[Section, str, str], tuple[Any, str]] = {}
    for panel in panels:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            if isinstance(handle, _Entry):
                look = handle.get_color(), handle.get_marker(), handle.get_fillstyle()
                found[handle.section, label, repr(look)] = handle, label
            else:
                found[Section.CURVES, label, ""] = handle, label
    return [found[key] for key in sorted(found, key=lambda key: key[0])]


def _legend(owner: Figure | Axes, handles: Handles, wording: Wording, **options: Any) -> Legend:
    legend = owner.legend(*zip(*handles, strict=True), handlelength=_HANDLE_LENGTH, **_SPACING, **options)
    inches = owner.bbox.width / legend.figure.dpi - _HANDLE_INCHES
    for text, (_, label) in zip(legend.get_texts(), handles, strict=True):
        label = label.removeprefix(_LABEL_MARK)
        if not (wording.math and "$" in label):  # a formula cannot be broken
            label = textwrap.fill(label, max(int(72 * inches / (_LETTER * float(text.get_fontsize()))), 8))
        text.set(text=label, parse_math=wording.math)
    return legend


def _in_fewest_rows(owner: Figure | Axes, handles: Handles, wording: Wording, columns: int, **options: Any) -> Legend:
    room = owner.bbox.width * (0.98 if isinstance(owner, Figure) else 1.15)  # axes have margins beside them
    for rows in range(-(-len(handles) // columns), len(handles) + 1):
        legend = _legend(owner, handles, wording, ncols=-(-len(handles) // rows), **options)
        if legend.get_window_extent().width < room or rows == len(handles):
            break
        legend.remove()
    return legend


def add_legend(figure: Figure, columns: int = _MOST_COLUMNS, wording: Wording = PLAIN) -> float:
    """Below the panels, in as few rows as fit. Returns its height in inches."""
    if not (handles := _handles(figure.axes)):
        return 0.0
    legend = _in_fewest_rows(figure, handles, wording, columns, loc="outside lower center")
    return legend.get_window_extent().height / figure.dpi


def _covers_a_curve(legend: Legend, panel: Axes) -> bool:
    box, drawn = legend.get_window_extent(), (line for line in panel.lines if len(line.get_path()))
    return any(line.get_transform().transform_path(line.get_path()).intersects_bbox(box, False) for line in drawn)


def _below(panel: Axes) -> dict[str, Any]:
    """The place under its labels."""
    labels = panel.xaxis.get_tightbbox() or panel.bbox
    down = ScaledTranslation(0, (labels.y0 - panel.bbox.y0) / panel.figure.dpi, panel.figure.dpi_scale_trans)
    return {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": panel.transAxes + down}


def add_legend_within(panel: Axes, wording: Wording = PLAIN) -> None:
    """For a caller's axes. If it would cover a curve it goes below them, provided that their figure can make room."""
    if not (handles := _handles([panel])):
        return
    has_curves = any(isinstance(handle, _Entry) for handle, _ in handles)
    # A map needs a frame behind its legend. That is opaque, as EPS has no transparency.
    look: dict[str, Any] = {"fontsize": "small", "frameon": not has_curves, "framealpha": 1}
    panel.autoscale_view()
    legend = _legend(panel, handles, wording, loc="best", **look)
    if has_curves and panel.figure.figure.get_layout_engine() and _covers_a_curve(legend, panel):
        size = min(_POINTS_BELOW, float(legend.get_texts()[0].get_fontsize()))
        legend = _in_fewest_rows(panel, handles, wording, _MOST_COLUMNS, **_below(panel), fontsize=size, frameon=False)
        if legend.get_window_extent().height > _MOST_OF_A_PANEL * panel.bbox.height:
            _legend(panel, handles, wording, loc="best", **look)
