"""What a caller has asked of a figure or a table. The defaults are those of the workflow's own figures."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from masense.plots.labels import PLAIN, Wording

Styles = Mapping[str, Mapping[str, Any]]  # by a curve's name, as `plot` takes them


class Request(NamedTuple):
    metrics: tuple[str, ...] = ()  # a panel for each
    x: str | None = None
    log: Mapping[str, bool] = {}  # by metric, where the caller has chosen
    bounds: tuple[str, ...] | None = None
    styles: Mapping[str, Mapping[str, Any]] = {}
    wording: Wording = PLAIN


USUAL = Request()
