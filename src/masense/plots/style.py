"""One look for every figure: column widths, type sizes, and the fonts in its files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masense.files import whole_file

COLUMN_WIDTH, PAGE_WIDTH = 3.5, 7.16  # inches, as in IEEE journals
BAND_ORDER = -1  # the z-order of intervals' bands, which are all that is transparent

_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse Matplotlib's default, Type 3
_SETTINGS: Any = _TRUE_TYPE | {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.grid": True,
    "grid.color": "#E0E0E0",  # and not transparent, which EPS cannot be
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
}


@contextmanager
def _with_bands_blended(figure: Figure, kind: str) -> Iterator[None]:
    """PostScript has no transparency. So there the bands become a picture, under lines and text that stay vectors."""
    panels: list[Any] = figure.findobj(Axes) if kind in ("eps", "ps") else []
    banded = [panel for panel in panels if any(each.zorder == BAND_ORDER for each in panel.collections)]
    before = [panel.get_rasterization_zorder() for panel in banded]
    try:
        for panel in banded:
            panel.set_rasterization_zorder(BAND_ORDER + 0.5)
        yield
    finally:
        for panel, order in zip(banded, before, strict=True):
            panel.set_rasterization_zorder(order)


def _kind_of(path: Path) -> str:
    return path.suffix.lstrip(".").lower()


class _Figure(Figure):
    """Keeps its look outside the settings under which it was drawn, and shows in a notebook without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        kind = options.get("format") or _kind_of(Path(str(fname)))
        with matplotlib.rc_context(_SETTINGS), _with_bands_blended(self, kind.lower()):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, width: float | None = None, height: float | None = None, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) array of axes. It needs no display."""
    matplotlib.rcParams.update(_SETTINGS)
    size = (width or (COLUMN_WIDTH if columns == 1 else PAGE_WIDTH), height or 0.6 + 2.1 * rows)
    figure = _Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **subplots)


def save_figure(figure: Figure, path: Path, keywords: str | None = None) -> None:
    """Write in the format that the suffix names. `keywords` go into the metadata of a PDF or a PNG."""
    kind = _kind_of(path) or "png"
    metadata: dict[str, Any] = ({"CreationDate": None} if kind == "pdf" else {}) | (
        {"Keywords": keywords} if keywords else {}
    )
    # The figure may be a caller's, which knows nothing of fonts and bands.
    with whole_file(path) as partial, matplotlib.rc_context(_TRUE_TYPE), _with_bands_blended(figure, kind):
        figure.savefig(partial, format=kind, dpi=200, metadata=metadata or None)
