"""The records of some trials, with each estimate beside its truth. Every statistic is a function of these.

A table here is (trials, places), with a place for each row that `pair` gave the trial, and NaN for what does not count.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from masense.aliases import Flags, Reals
from masense.model.grid import PAPER_CELLS, Spacing
from masense.result import to_sines
from masense.scoring import directions
from masense.scoring.bound_names import OF_ANGLES, PREFIXES

Pairing = Literal["sorted", "nearest"]


class Scoring(NamedTuple):
    """All that the statistics need to know of a curve point."""

    targets: int
    cells: int = PAPER_CELLS
    spacing: Spacing = "sine"
    largest_error_deg: float = 180.0
    faded_weight: float | None = None  # about that of a trial in which a target has faded; None for plain trials
    most_weight: float = 1.0
    is_always_plain: bool = False  # as the scene has no weighted trials
    has_method: bool = True
    looks: int | None = None  # for a column of their own, unless they are among the point's keys
    pairing: Pairing = "sorted"
    detects_by_cell: bool = True  # as the paper does, or else within a tolerance
    detection_deg: float | None = None  # that tolerance, if it is not half a cell
    farthest_range: float = 0.0  # of a target under spherical waves, in wavelengths
    has_unit_power: bool = True  # whether the echo is meant to
    variant: str | None = None  # which form of a built-in method runs
    min_rate: float | None = None  # that the user asks for

    @property
    def tolerance(self) -> tuple[float, Spacing]:
        """Within which a target is detected, if not by its cell, and whether that is in degrees or in sin θ."""
        if self.detection_deg is not None:
            return self.detection_deg, "angle"
        return (1 if self.spacing == "sine" else 90) / self.cells, self.spacing

    @property
    def detected_within(self) -> str | None:
        if self.detects_by_cell or not self.has_method:
            return None
        size, measure = self.tolerance
        return f"{size:g} in sin θ" if measure == "sine" else f"{size:g}°"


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

    def bounds(self, kind: str = "deterministic") -> dict[str, Reals]:
        """As the functions of bounds.py take them."""
        truths = {name: self.table(name) for name in ("true_deg", "true_elevation_deg")}
        return truths | {name: self.table(PREFIXES[kind] + name) for name in OF_ANGLES}

    @cached_property
    def is_real(self) -> Flags:
        """Whether a place has a target."""
        return ~np.isnan(self.table("true_deg"))

    @cached_property
    def errors_deg(self) -> Reals:
        truths, estimates = self.angles_deg("true"), self.angles_deg("estimate")
        return directions.angles_between(truths, estimates) if self.is_planar else np.abs(estimates - truths)

    @cached_property
    def sine_errors(self) -> Reals:
        """Between the direction cosines."""
        return np.asarray(np.linalg.norm(self.cosines("estimate") - self.cosines("true"), axis=-1))

    def angles_apart(self) -> Reals:
        """(trials, truths, estimates) in degrees."""
        truths, estimates = self.angles_deg("true")[:, :, None], self.angles_deg("estimate")[:, None]
        return directions.angles_between(truths, estimates) if self.is_planar else np.abs(estimates - truths)

    @cached_property
    def distances(self) -> Reals:
        """(trials, truths, estimates) between their direction cosines."""
        return np.asarray(np.linalg.norm(self.cosines("true")[:, :, None] - self.cosines("estimate")[:, None], axis=-1))

    @cached_property
    def counts(self) -> Reals:
        """(trials, 1) of the estimates."""
        return self.table("estimated_targets")[:, :1]
