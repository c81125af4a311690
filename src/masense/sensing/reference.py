"""Calibration from a look at one reflector in a known direction, in the far field."""

from collections.abc import Sequence

import numpy as np

from masense.aliases import Complexes
from masense.estimators.frames import principal
from masense.estimators.scaling import unit_energy
from masense.model.arrays import identities
from masense.model.channel import channel
from masense.model.places import Places
from masense.result import Look

_DEAD = 1e-3  # of the channels' mean amplitude


def _channel_gains(reference: Look, reflector: Places) -> Complexes:
    """(receivers, transmitters) by the antennas' `identities`, with a mean amplitude of one."""
    y = unit_energy(reference.y)[0]
    echo = y if y.ndim == 2 else principal(y)[1][0]
    gains = echo / channel(reflector, np.ones((1, 1), np.complex128), reference.tx, reference.rx)
    gains /= np.abs(gains).mean()
    if np.abs(gains).min() < _DEAD:
        receiver, transmitter = np.unravel_index(np.abs(gains).argmin(), gains.shape)
        raise ValueError(
            f"the reference has no echo from transmitter {transmitter + 1} at receiver {receiver + 1}, "
            "so it cannot calibrate that channel: measure it again, or leave the antenna out"
        )
    return gains[identities(reference.rx).argsort()[:, None], identities(reference.tx).argsort()]


def calibrated(looks: Sequence[Look], reference: Look, angle_deg: float, flat: bool = False) -> list[Look]:
    """Each channel over its gain in the reference. Antennas that have moved since must not have passed each other.

    The reflector is level with the array. If that lies `flat`, its angle is a bearing.
    """
    reflector = Places.at(np.array([angle_deg]), np.zeros(1) if reference.tx.ndim > 1 else None)
    gains = _channel_gains(reference, Places.on_horizon(np.array([angle_deg])) if flat else reflector)
    for look in looks:
        if look.precoder is not None:
            raise ValueError("a precoder mixes the transmitters, so a reference cannot calibrate its look")
        if look.y.shape[-2:] != gains.shape:
            raise ValueError(
                f"the reference has {len(reference.rx)} receivers and {len(reference.tx)} transmitters, but a look has "
                f"{len(look.rx)} and {len(look.tx)}: it must be taken with the same antennas"
            )
    return [look._replace(y=look.y / gains[identities(look.rx)[:, None], identities(look.tx)]) for look in looks]
