"""The rate that a channel carries, in bits/s/Hz, with noise of unit variance."""

import math
from typing import Annotated

import numpy as np

from masense.aliases import Complexes, Reals
from masense.options.declaring import Key

LinkSnr = Annotated[float, Key("all the transmitted power over the user's noise", -200, 200)]
MinRate = Annotated[
    float | None,
    Key("the rate that the user asks for, in bits/s/Hz. A trial that gives less is an outage", 0, 10_000, default=None),
]

SHORTFALL = 1e-7  # bits/s/Hz: a rate that misses by less is rounding, and no outage


def water_filling(strengths: Reals, total: float) -> Reals:
    """The powers that give parallel channels of these power gains, which must not rise, their highest rate."""
    powers = np.zeros(len(strengths))
    used, floors = 1, 0.0
    # Each floor is taken over the lowest, so that a very weak channel does not swallow the power by rounding.
    while used < len(strengths) and strengths[used] > 0:
        floor = 1 / strengths[used] - 1 / strengths[0]
        if used * floor - floors >= total:
            break
        used += 1
        floors += floor
    powers[0] = (total + floors) / used
    for mode in range(1, used):
        powers[mode] = powers[0] - (1 / strengths[mode] - 1 / strengths[0])
    return powers


def _bits(snrs: Reals) -> float:
    return float(np.log1p(snrs).sum()) / math.log(2)


def capacity(channel: Complexes, snr_db: float) -> float:
    """With the best precoder."""
    strengths = np.linalg.svd(channel, compute_uv=False) ** 2
    return _bits(strengths * water_filling(strengths, 10 ** (snr_db / 10)))


def precoded_rate(channel: Complexes, precoder: Complexes, snr_db: float) -> float:
    """log₂ det(I + SNR/N · H P Pᴴ Hᴴ) for N transmitters.

    A (slots, N, streams) precoder shares time. Each slot has the full power, for as long as its share of the energy.
    """
    transmitters = channel.shape[1]
    if precoder.ndim == 2:
        return _bits(10 ** (snr_db / 10) / transmitters * np.linalg.svd(channel @ precoder, compute_uv=False) ** 2)
    shares = [float(np.vdot(slot, slot).real) / transmitters for slot in precoder]
    slots = zip(shares, precoder, strict=True)
    return sum((share * precoded_rate(channel, slot / math.sqrt(share), snr_db) for share, slot in slots if share), 0.0)
