"""What goes into an estimator and what comes out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes, Reals

QUANTILE = 1.959964  # a 95% interval reaches this many `std_deg` to each side
PATH_FIELDS = np.dtype(
    (np.record, [("departure_deg", "f8"), ("arrival_deg", "f8"), ("gain", "c16"), ("kind", "U8")]),
)


class Look(NamedTuple):
    """One measurement: `y` (receivers, transmitters) taken with antennas at `tx` and `rx`, in wavelengths.

    Several frames of one scene, taken without moving, make a `y` of shape (frames, receivers, transmitters).
    """

    y: Complexes
    tx: Reals
    rx: Reals


def sizes(look: Look) -> tuple[int, int, int]:
    """How many transmitters, receivers and frames it has."""
    return len(look.tx), len(look.rx), len(look.y) if look.y.ndim > 2 else 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """What was inferred about a scene. Gains and the noise power refer to the last look, in the scale of its `y`.

    A method of your own may return one with only `angles_deg` and `std_deg`: the rest is then fitted for it.

    Attributes:
        angles_deg: (K,) the targets' angles from broadside, ascending.
        paths: records with `departure_deg`, `arrival_deg`, `gain` and `kind`. The first K are the targets'
            "direct" paths, in the order of `angles_deg`. The "indirect" ones (ghosts) that stand out from
            the noise follow.
        noise_power: the variance of the noise in one element of `y`.
        looks: the measurements, in the order they were taken.
        std_deg: (K,) each angle's standard deviation, if the method gives one.
        support: (Q, Q) the probability of a path in each [arrival, departure] cell, if the method gives one.
        warnings: the doubts that the data and the fit raise, each with its likely causes.
    """

    angles_deg: Reals
    paths: np.recarray[Any, Any] = field(default_factory=lambda: np.recarray(0, PATH_FIELDS))
    noise_power: float = np.nan
    looks: tuple[Look, ...] = ()
    std_deg: Reals | None = None
    support: NDArray[np.float32] | None = None
    warnings: tuple[str, ...] = ()

    @property
    def gains(self) -> Complexes:
        """(K,) the complex gain of each target's direct path."""
        return np.asarray(self.paths["gain"][: len(self.angles_deg)])

    @property
    def tx(self) -> Reals:
        """The transmit positions of the last look, in wavelengths."""
        return self.looks[-1].tx

    @property
    def rx(self) -> Reals:
        """The receive positions of the last look, in wavelengths."""
        return self.looks[-1].rx


def path_records(departure_deg: Reals, arrival_deg: Reals, gains: Complexes, targets: int) -> np.recarray[Any, Any]:
    """Label paths, of which the first `targets` are direct."""
    paths = np.empty(len(gains), PATH_FIELDS)
    paths["departure_deg"], paths["arrival_deg"], paths["gain"] = departure_deg, arrival_deg, gains
    kinds = paths["kind"]
    kinds[:targets], kinds[targets:] = "direct", "indirect"
    return paths.view(np.recarray)


def to_degrees(sines: Reals) -> Reals:
    return np.degrees(np.arcsin(sines))


def to_sines(angles_deg: Reals) -> Reals:
    return np.sin(np.radians(angles_deg))
