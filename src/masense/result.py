"""What goes into an estimator and what comes out."""

import html
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes, Options, Reals

QUANTILE = 1.959964  # a 95% interval reaches this many `std_deg` to each side
_FIELDS = [("departure_deg", "f8"), ("arrival_deg", "f8"), ("gain", "c16"), ("kind", "U8")]
_SHOWN = ("angles_deg", "std_deg", "elevations_deg", "elevation_std_deg", "ranges", "range_std")
ELEVATION_FIELDS = ("departure_elevation_deg", "arrival_elevation_deg")
PATH_FIELDS = np.dtype((np.record, _FIELDS))
_PLANAR_PATH_FIELDS = np.dtype((np.record, [*_FIELDS, *((name, "f8") for name in ELEVATION_FIELDS)]))
_NO_PATHS = np.recarray(0, PATH_FIELDS)


class _Measurement(NamedTuple):
    y: Complexes
    tx: Reals
    rx: Reals


class Look(_Measurement):
    """One measurement: `y` (receivers, transmitters) taken with antennas at `tx` and `rx`, in wavelengths.

    Positions are (antennas,) on a line, or (antennas, 2) across and up a plane.
    Several frames of one scene, taken without moving, make a `y` of shape (frames, receivers, transmitters).

    A look that was taken with a `precoder` P, (transmitters, streams), is the echo times P plus noise. Its `y` then
    has streams in the place of transmitters. It still unpacks into `y, tx, rx`.
    """

    precoder: Complexes | None = None
    _blocks: Any = None  # its `Blocks`, unless it is one block of ideal antennas. See model/looks.py

    def __new__(cls, y: Complexes, tx: Reals, rx: Reals, precoder: Complexes | None = None) -> Self:
        look = super().__new__(cls, y, tx, rx)
        if precoder is not None:
            look.precoder = precoder
        return look

    def _replace(self, /, **changes: Any) -> Self:
        precoder = changes.pop("precoder", self.precoder)
        changed = super()._replace(**changes)
        changed.precoder, changed._blocks = precoder, self._blocks
        return changed


def sizes(look: Look) -> tuple[int, int, int]:
    """How many transmitters, receivers and frames it has. With a precoder, its streams stand for the transmitters."""
    transmitters = len(look.tx) if look.precoder is None else look.precoder.shape[1]
    return transmitters, len(look.rx), len(look.y) if look.y.ndim > 2 else 1


class FitNotes(NamedTuple):
    """What `joint` has learned or changed on its way, for the diagnostics and the next move."""

    before_refit: "Estimate | None" = None  # what it found before it allowed for a suspect array and fitted again
    before_merging: "Estimate | None" = None  # what it counted before it took close targets for one
    unsupported: int | None = None  # the target that is there only because the count was given
    may_flip: tuple[int, ...] = ()  # the targets that may be at the other end of the field of view
    other_pairing_deg: Reals | None = None  # (K, 2) azimuths and elevations that fit about as well
    before_shifting: Look | None = None  # the last look as given, if an array's positions were corrected
    assumed: Options | None = None  # the method's options on coherence and on the antennas, if any is set


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate:
    """What was inferred about a scene. Gains and the noise power refer to the last look, in the scale of its `y`.

    With frames, gains are root mean squares. A method with a grid gives zero for a direct path that it did not find.
    A method of your own may return one with only `angles_deg` and `std_deg`: the rest is then fitted for it.

    Attributes:
        angles_deg: (K,) the targets' angles from broadside, ascending. With planar arrays, their azimuths.
        paths: records with `departure_deg`, `arrival_deg`, `gain` and `kind`. The first K are the targets'
            "direct" paths, in the order of `angles_deg`. The "indirect" ones (ghosts) that stand out from
            the noise follow. Planar arrays add `departure_elevation_deg` and `arrival_elevation_deg`.
        noise_power: the variance of the noise in one element of `y`.
        looks: the measurements, in the order they were taken.
        std_deg: (K,) each angle's standard deviation, if the method gives one. It is that target's own, so it holds
            whether or not another target is in doubt.
        support: (Q, Q) the probability of a path in each [arrival, departure] cell, if the method gives one.
        warnings: what is wrong with the data or with the fit, each with its likely causes.
        elevations_deg: (K,) with planar arrays; NaN if they cannot see elevation.
        elevation_std_deg: (K,) their standard deviations.
        bearing_std_deg: (K,) those of `bearings_deg`.
        curvatures: (K,) one over each range in wavelengths, if the waves were taken to be spherical.
        curvature_std: (K,) their standard deviations. Errors are nearly Gaussian in these, unlike in `ranges`.
        origin: the position from which those angles and ranges are taken.
    """

    angles_deg: Reals
    paths: np.recarray[Any, Any] = field(default_factory=lambda: _NO_PATHS)
    noise_power: float = np.nan
    looks: tuple[Look, ...] = ()
    std_deg: Reals | None = None
    support: NDArray[np.float32] | None = None
    warnings: tuple[str, ...] = ()
    elevations_deg: Reals | None = None
    elevation_std_deg: Reals | None = None
    bearing_std_deg: Reals | None = None
    curvatures: Reals | None = None
    curvature_std: Reals | None = None
    origin: float | Reals | None = None
    _notes: FitNotes = field(default=FitNotes())

    def _columns(self) -> dict[str, list[str]]:
        """What it has for each target, as text."""
        found = {name: getattr(self, name) for name in _SHOWN}
        return {
            name: [f"{value:.{2 if 'std' in name else 6}g}" for value in np.ravel(values)]
            for name, values in found.items()
            if values is not None
        }

    def __repr__(self) -> str:
        columns = ", ".join(f"{name}=[{', '.join(values)}]" for name, values in self._columns().items())
        return (
            f"<Estimate: {columns}, from {self._source}" + f", warnings={self.warnings!r}" * bool(self.warnings) + ">"
        )

    def _repr_html_(self) -> str:
        columns = self._columns()
        head = "".join(f"<th>{name}</th>" for name in columns)
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in zip(*columns.values(), strict=False))
        notes = "".join(f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings)
        return f"<p>Estimate from {self._source}</p><table class='dataframe'><tr>{head}</tr>{body}</table>{notes}"

    @property
    def _source(self) -> str:
        return f"{len(self.looks)} look{'s' * (len(self.looks) != 1)}"

    @property
    def bearings_deg(self) -> Reals | None:
        """(K,) for a planar array that lies flat: 0 to 360, from its first axis towards its second."""
        return None if self.elevations_deg is None else to_bearings(self.angles_deg, self.elevations_deg)

    @property
    def ranges(self) -> Reals | None:
        """(K,) in wavelengths; infinite where the curvature's 95% interval includes a plane wave."""
        if self.curvatures is None:
            return None
        seen = self.curvatures > (0 if self.curvature_std is None else QUANTILE * self.curvature_std)
        return np.divide(1, self.curvatures, out=np.full(len(seen), np.inf), where=seen)

    @property
    def range_std(self) -> Reals | None:
        """(K,) the ranges' standard deviations, to first order."""
        ranges = self.ranges
        return None if ranges is None or self.curvature_std is None else self.curvature_std * ranges**2

    @property
    def gains(self) -> Complexes:
        """(K,) the complex gain of each target's direct path."""
        return np.asarray(self.paths.view(np.ndarray)["gain"][: len(self.angles_deg)])

    @property
    def tx(self) -> Reals:
        """The transmit positions of the last look, in wavelengths."""
        return self.looks[-1].tx

    @property
    def rx(self) -> Reals:
        """The receive positions of the last look, in wavelengths."""
        return self.looks[-1].rx


def path_records(departure_deg: Reals, arrival_deg: Reals, gains: Complexes, targets: int) -> np.recarray[Any, Any]:
    """Label paths, of which the first `targets` are direct. Angles are (paths,), or (paths, axes) with elevations."""
    paths = np.empty(len(gains), _PLANAR_PATH_FIELDS if arrival_deg.shape[1:] == (2,) else PATH_FIELDS)
    if arrival_deg.shape[1:] == (2,):
        paths["departure_elevation_deg"], paths["arrival_elevation_deg"] = departure_deg[:, 1], arrival_deg[:, 1]
    if arrival_deg.ndim > 1:
        departure_deg, arrival_deg = departure_deg[:, 0], arrival_deg[:, 0]
    paths["departure_deg"], paths["arrival_deg"], paths["gain"] = departure_deg, arrival_deg, gains
    kinds = paths["kind"]
    kinds[:targets], kinds[targets:] = "direct", "indirect"
    return paths.view(np.recarray)


def to_degrees(sines: Reals) -> Reals:
    return np.degrees(np.arcsin(sines))


def to_bearings(angles_deg: Reals, elevations_deg: Reals) -> Reals:
    elevations = np.radians(elevations_deg)
    return np.degrees(np.arctan2(np.sin(elevations), np.cos(elevations) * to_sines(angles_deg))) % 360


def to_sines(angles_deg: Reals) -> Reals:
    return np.sin(np.radians(angles_deg))
