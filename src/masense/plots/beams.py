"""The conventional beamformer's power, as the background of a map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from masense.aliases import Complexes, Reals
from masense.estimators.frames import components
from masense.estimators.scaling import unit_energy
from masense.model.looks import as_assumed, blocks_of
from masense.model.places import Places
from masense.result import Estimate, Look, to_sines

_RANGE_DB = 30.0
_VALUES_AT_ONCE = 2**22  # in the responses to a part of the map


def as_beamformed(looks: Sequence[Look], estimate: Estimate | None) -> tuple[Look, ...]:
    """Looks that the estimate took to be fully coherent form their beams together."""
    is_full = estimate is not None and (estimate._notes.assumed or {}).get("coherence") == "full"
    return as_assumed(looks, {"coherence": "full"} if is_full else {})


def _parts(look: Look) -> Complexes:
    """(components, blocks, receivers, transmitters), scaled so that every look has the same weight."""
    parts = unit_energy(np.array([part.look.y for part in components(look).strong]))[0]
    return parts.reshape(-1, *blocks_of(look).shape) / parts[0].size ** 0.5


def _relative_db(power: Reals) -> Reals:
    return 10 * np.log10(np.maximum(power / power.max(), 10 ** (-_RANGE_DB / 10)))


def beam_power_db(looks: Sequence[Look], angles_deg: Reals) -> Reals:
    """[arrival, departure] |a_rᴴ Y a_t*|² relative to its peak."""
    places, power = Places.on_line(to_sines(angles_deg)), np.zeros((len(angles_deg), len(angles_deg)))
    for look in looks:
        blocks = blocks_of(look)
        arriving, departing = blocks.rx.steering(places).conj(), blocks.tx.steering(places).conj()
        for y in _parts(look):
            power += np.abs(np.tensordot(arriving, y @ departing, ((0, 1), (0, 1)))) ** 2
    return _relative_db(power)


def direct_power_db(looks: Sequence[Look], places: Places) -> Reals:
    """The same for the direct path to each place."""
    power = np.zeros(len(places))
    for look in looks:
        blocks, parts = blocks_of(look), _parts(look)
        at_once = max(_VALUES_AT_ONCE // (len(blocks.tx.end_to_end) + len(blocks.rx.end_to_end)), 1)
        for start in range(0, len(places), at_once):
            some = Places(places.coordinates[start : start + at_once], places.origin)
            arriving, departing = blocks.rx.steering(some).conj(), blocks.tx.steering(some).conj()
            for y in parts:
                power[start : start + at_once] += np.abs((arriving * (y @ departing)).sum(axis=(0, 1))) ** 2
    return _relative_db(power)


def pixel_centres(low: float, high: float, pixels: int) -> Reals:
    return low + (np.arange(pixels) + 0.5) * (high - low) / pixels


def show_power(axes: Axes, power_db: Reals, heights: tuple[float, float] | None = None) -> None:
    """Columns are angles from −90° to 90°. So are rows, unless they span `heights`."""
    bottom, top = heights or (-90, 90)
    extent, ticks = (-90, 90, bottom, top), range(-90, 91, 30)
    image = axes.imshow(power_db, origin="lower", extent=extent, aspect="auto", cmap="Blues", vmin=-_RANGE_DB, vmax=0)
    axes.figure.colorbar(image, ax=axes, label="Beamformer power (dB)", shrink=0.85)
    axes.set(xticks=ticks, box_aspect=1, xlim=extent[:2], ylim=extent[2:], **({} if heights else {"yticks": ticks}))
    axes.grid(False)
