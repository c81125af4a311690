"""`estimate`, `sense`, `move` and `ambiguity`: the loop and its parts, for callers."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Arrays, Complexes, Options
from masense.model.ambiguity import ambiguity as ambiguity_at
from masense.model.arrays import span
from masense.model.hardware import Hardware
from masense.options.checking import checked
from masense.options.declaring import options_of
from masense.result import Estimate, Look
from masense.sensing.checks import (
    checked_look,
    checked_look_count,
    checked_looks,
    checked_numbers,
    checked_positions,
    checked_targets,
)
from masense.sensing.functions import Choice, Function, choose
from masense.sensing.loop import Measure, check_count, estimate_looks, hardware_for, place, steps

_HARDWARE = options_of(Hardware)
_MOST_OFFSET_PAIRS = 100_000_000


def estimate(
    y: ArrayLike | Sequence[Look],
    tx: ArrayLike | None = None,
    rx: ArrayLike | None = None,
    targets: int | None = None,
    method: Choice = "joint",
    **options: Any,
) -> Estimate:
    """Estimate the targets' angles from one look, or from several at one scene.

    A target at θ from broadside gives y[n, m] ∝ exp(+j2π(rx[n] + tx[m]) sin θ).

    Args:
        y: (receivers, transmitters) matched-filter output, on any scale; or a list of Looks, in the order taken.
        tx: transmit positions in wavelengths, unless `y` lists Looks.
        rx: receive positions in wavelengths, likewise.
        targets: how many there are, or None to find out, which of the built-in methods only `joint` can.
        method: a built-in's name, your own function, or its name as `module.function`.
        **options: the method's, such as `false_alarm=0.001`. config/README.md lists the built-in ones.

    Raises:
        ValueError: for any input that cannot be used, naming the cause.
    """
    (chosen,) = choose({"method": method}, options, {})
    if (tx is None) != (rx is None):
        raise ValueError("give both tx and rx, or a list of Looks and the rest by keyword: estimate(looks, targets=2)")
    looks = checked_looks(y) if tx is None or rx is None else (checked_look(y, tx, rx),)
    count, earlier = checked_targets(targets), None
    if chosen.form.takes_earlier and count is not None:  # go through the looks as `sense` does, to the same result
        for taken in range(1, len(looks)):
            earlier = estimate_looks(chosen, looks[:taken], count, earlier)
    return estimate_looks(chosen, looks, count, earlier)


def _hardware(design: Function, options: Options, default: Hardware) -> Hardware:
    given = {name: checked(name, value, _HARDWARE[name]) for name, value in options.items() if name in _HARDWARE}
    return hardware_for(design, dataclasses.replace(default, **given) if given else default)


def sense(
    measure: Measure,
    targets: int | None = None,
    method: Choice = "joint",
    design: Choice = "crb",
    *,
    looks: int = 2,
    **options: Any,
) -> Estimate:
    """Place the antennas, look and estimate, `looks` times.

    Args:
        measure: takes one look, `measure(tx, rx) -> y`.
        targets: as in `estimate`.
        method: as in `estimate`.
        design: a built-in's name, your own function, or its name as `module.function`.
        looks: how often `measure` is called.
        **options: the method's, the design's and the hardware's, such as `tx_antennas=4`.

    Raises:
        ValueError: for any input that cannot be used. Names, counts and options are checked before the first look.
    """
    estimator, designer = choose({"method": method, "design": design}, options, _HARDWARE)
    hardware, count = _hardware(designer, options, Hardware()), checked_targets(targets)
    check_count(estimator, count, hardware.tx_antennas, hardware.rx_antennas)
    *_, last = steps(measure, count, estimator, partial(place, designer, hardware), checked_look_count(looks))
    return last.estimate


def hardware_of(looks: Sequence[Look]) -> Hardware:
    """The last look's antennas, with the default limits and at least the room that they have already used."""
    longest = max(span(positions) for look in looks for positions in (look.tx, look.rx))
    aperture = longest if longest > Hardware.aperture + 1e-6 else Hardware.aperture
    return Hardware(tx_antennas=len(looks[-1].tx), rx_antennas=len(looks[-1].rx), aperture=aperture)


def move(result: Estimate, design: Choice = "crb", **options: Any) -> Arrays:
    """The positions (tx, rx) for the next look: ascending, in wavelengths, from 0 to the aperture.

    Args:
        result: what `estimate` or `sense` made of the looks so far.
        design: as in `sense`.
        **options: the design's and the hardware's. The antennas are the last look's, and the aperture is 8
            wavelengths or the longest array so far.
    """
    if not (isinstance(result, Estimate) and result.looks):
        raise ValueError(f"result must be what estimate or sense returned, not {result!r:.80}")
    (designer,) = choose({"design": design}, options, _HARDWARE)
    return place(designer, _hardware(designer, options, hardware_of(result.looks)), result)


def ambiguity(tx: ArrayLike, rx: ArrayLike, offsets_tx: ArrayLike, offsets_rx: ArrayLike) -> Complexes:
    """(len(offsets_rx), len(offsets_tx)) the ambiguity function χ, which is 1 at no offset.

    It is the correlation of two paths whose departures and arrivals differ by these offsets in sin θ.
    """
    offsets = []
    for name, given in (("offsets_tx", offsets_tx), ("offsets_rx", offsets_rx)):
        offsets.append(np.atleast_1d(checked_numbers(name, given, "iuf", np.float64)))
        if offsets[-1].ndim != 1:
            raise ValueError(f"{name} must be a list of offsets, but has shape {offsets[-1].shape}")
    if len(offsets[0]) * len(offsets[1]) > _MOST_OFFSET_PAIRS:
        raise ValueError(f"there are more than {_MOST_OFFSET_PAIRS:,} pairs of offsets: ask for fewer at a time")
    return ambiguity_at(checked_positions("tx", tx), checked_positions("rx", rx), *offsets)
