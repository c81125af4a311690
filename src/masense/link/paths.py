"""`Link`: the paths from the transmitters to a user."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Complexes, Reals
from masense.checks import checked_numbers, checked_positions, is_planar
from masense.model.response import Response, vectors

MAX_PATHS = 1000
_LARGEST_GAIN = 1e50
_ROUNDING = 1e-3  # as in a file with few decimals


def _checked_directions(name: str, given: ArrayLike, paths: int) -> Reals:
    directions: Reals = np.atleast_1d(checked_numbers(name, given, "iuf", np.float64))
    if directions.shape in ((paths, 1), (1, paths)) and paths != 2:  # MATLAB's vectors
        directions = directions.ravel()
    if directions.shape not in ((paths,), (paths, 1), (paths, 2)):
        raise ValueError(
            f"{name} has shape {directions.shape}, but gains lists {paths}: "
            f"give a sine for each path, ({paths},), or two direction cosines, ({paths}, 2)"
        )
    if (longest := np.linalg.norm(directions.reshape(paths, -1), axis=1).max()) > 1 + _ROUNDING:
        raise ValueError(
            f"{name} reaches {longest:.4g}, but a sine or a pair of direction cosines is at most 1 long: "
            "if these are angles, take their sines"
        )
    return directions.ravel() if directions.shape[1:] == (1,) else directions


def seen_by(name: str, directions: Reals, positions: Reals) -> Reals:
    """(L, axes) the paths' direction cosines along the axes of these positions. A line is level."""
    cosines = directions.reshape(len(directions), -1)
    if positions.ndim == 1:
        return np.ascontiguousarray(cosines[:, :1])
    if cosines.shape[1] == 1:
        raise ValueError(
            f"the antennas are on a plane, but the link's {name} are sines: give two direction cosines for each path"
        )
    return cosines


def _steering(name: str, directions: Reals, positions: Reals) -> Complexes:
    return vectors(Response(positions.reshape(len(positions), -1), False), seen_by(name, directions, positions))


def channel_of(link: "Link", tx: Reals, rx: Reals) -> Complexes:
    """`Link.channel`, for positions that need no checking."""
    arriving, departing = _steering("arrivals", link.arrivals, rx), _steering("departures", link.departures, tx)
    return (arriving * link.gains) @ departing.T


def _checked_end(name: str, positions: ArrayLike, directions: Reals) -> Reals:
    listed = checked_numbers(name, positions, "iuf", np.float64)
    is_one_pair = listed.shape == (1, 2) and directions.ndim > 1
    return checked_positions(name, listed, is_one_pair or is_planar(listed))


def checked_ends(link: "Link", tx: ArrayLike, rx: ArrayLike) -> tuple[Reals, Reals]:
    """Each array is on a line or on a plane, whatever the other is."""
    return _checked_end("tx", tx, link.departures), _checked_end("rx", rx, link.arrivals)


def checked_user_positions(link: "Link", positions: ArrayLike) -> Reals:
    return _checked_end("user_positions", positions, link.arrivals)


@dataclass(frozen=True, eq=False, init=False)
class Link:
    """L paths from the transmitters to one user, as a ray tracer or a channel model gives them.

    A direction is sin θ, or for antennas on a plane the two direction cosines (across, up). Antennas on a line see
    only the first of those two.

    Attributes:
        departures: (L,) or (L, 2) the directions in which the paths leave.
        arrivals: (L,) or (L, 2) those from which they reach the user.
        gains: (L,) their complex gains between antennas at position 0. They are used as given, so if their powers
            add up to 1, an SNR is the mean one between a single pair of antennas.
    """

    departures: Reals
    arrivals: Reals
    gains: Complexes

    def __init__(self, departures: ArrayLike, arrivals: ArrayLike, gains: ArrayLike) -> None:
        values = checked_numbers("gains", gains, "iufc", np.complex128)
        if not 0 < values.size <= MAX_PATHS or values.squeeze().ndim > 1:
            raise ValueError(f"gains must list from 1 to {MAX_PATHS:,} paths, but has shape {values.shape}")
        if (strongest := np.abs(values).max()) > _LARGEST_GAIN:
            raise ValueError(f"gains reaches {strongest:.3g}, and the limit is {_LARGEST_GAIN:g}")
        fields = {
            "departures": _checked_directions("departures", departures, values.size),
            "arrivals": _checked_directions("arrivals", arrivals, values.size),
            "gains": values.ravel(),
        }
        for name, each in fields.items():
            object.__setattr__(self, name, each)

    def channel(self, tx: ArrayLike, rx: ArrayLike) -> Complexes:
        """(receivers, transmitters) H = A_r diag(gains) A_tᵀ, for positions in wavelengths. `rx` are the user's."""
        return channel_of(self, *checked_ends(self, tx, rx))


def checked_link(link: Any) -> Link:
    if not isinstance(link, Link):
        raise ValueError(f"link must be a masense.Link(departures, arrivals, gains), not {link!r:.80}")
    return link
