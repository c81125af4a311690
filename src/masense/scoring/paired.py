"""The records of some trials, with each estimate beside its truth. Every statistic is a function of these.

A table here is (trials, places), with a place for each row that `pair` gave the trial, and NaN for what does not count.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Flags, Reals
from masense.model.grid import PAPER_CELLS, Spacing
from masense.result import to_sines
from masense.scoring import directions


class Scoring(NamedTuple):
    """All that the statistics need to know of a curve point."""

    targets: int
    cells: int = PAPER_CELLS
    spacing: Spacing = "sine"
    largest_error_deg: float = 180.0
    faded_weight: float | None = None  # about that of a trial in which a target has faded; None for plain trials
    most_weight: float = 1.0
    is_always_plain: bool = False  # so that only a smaller `largest_error_deg` can resolve a small RMSE
    has_method: bool = True
    looks: int | None = None  # for a column of their own, unless they are among the point's keys


class Paired:
    def __init__(self, rows: Mapping[str, Any], scoring: Scoring) -> None:
        self._rows, self.scoring = rows, scoring
        self.is_planar = not all(np.isnan(rows[f"{kind}_elevation_deg"]).all() for kind in ("true", "estimate"))

    def table(self, column: str) -> Reals:
        rows = self._rows
        values = np.full((rows["trial"][-1] + 1, rows["target"].max() + 1), np.nan)
        values[rows["trial"], rows["target"]] = rows[column]
        return values

    def angles_deg(self, kind: str) -> Reals:
        """The "true" ones or those of the "estimate". On a plane, a last axis holds azimuth and elevation."""
        azimuths = self.table(f"{kind}_deg")
        return np.dstack([azimuths, self.table(f"{kind}_elevation_deg")]) if self.is_planar else azimuths

    def cosines(self, kind: str) -> Reals:
        """(trials, places, axes) their direction cosines."""
        angles_deg = self.angles_deg(kind)
        return directions.unit_vectors(angles_deg)[..., :2] if self.is_planar else to_sines(angles_deg)[..., None]

    @cached_property
    def is_real(self) -> Flags:
        """Whether a place has a target."""
        return ~np.isnan(self.table("true_deg"))

    @cached_property
    def errors_deg(self) -> Reals:
        truths, estimates = self.angles_deg("true"), self.angles_deg("estimate")
        return directions.angles_between(truths, estimates) if self.is_planar else np.abs(estimates - truths)

    @cached_property
    def distances(self) -> Reals:
        """(trials, truths, estimates) between their direction cosines."""
        return np.asarray(np.linalg.norm(self.cosines("true")[:, :, None] - self.cosines("estimate")[:, None], axis=-1))

    @cached_property
    def counts(self) -> Reals:
        """(trials, 1) of the estimates."""
        return self.table("estimated_targets")[:, :1]
