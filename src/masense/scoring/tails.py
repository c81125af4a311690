"""How large the trial that a run has not seen may be. docs/precision.md says what each estimate assumes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from masense.aliases import Reals

TAIL_TRIALS = 10  # the most extreme ones, which tell how fast a tail falls
_DOUBT = 0.1  # the chance that a tail is heavier than it is taken to be
_FADINGS = np.sinh(np.linspace(-4, 6.5, 420)) / 20  # candidates for 1/m, from -1.4 to 17 and finest near 0
_STEADY, _RAYLEIGH = 1e-6, 1.0  # values of 1/m
_WEAKEST_SHARE, _FADED = 0.05, 2  # scenes fade deeply if this share is so many times weaker than the median
_MOST_SHARE = 0.5  # of failures, in a rung that is taken for part of the tail


def beyond_the_worst(worst: Reals, largest: float) -> float:
    """The mean of a value that exceeds all of the ascending `worst` that were met, and is cut off at `largest`.

    Their tail is taken to be a power law, whose exponent is a cautious form of Hill's (1975) estimate.
    """
    if not 0 < worst[-1] < largest:
        return float(min(worst[-1], largest))
    if len(worst) < 2 or worst[0] <= 0:
        return largest
    spread = max(float(np.log(worst[1:] / worst[0]).sum()), 1e-300)
    exponent = scipy.special.gammaincinv(len(worst) - 1, _DOUBT) / spread
    room = math.log(largest / worst[-1])
    return float(worst[-1] * (1 + room * scipy.special.exprel((1 - exponent) * room)))


class Rung(NamedTuple):
    """What a stress test found at one SNR."""

    snr_db: float
    failures: int  # its trials with a gross error here and at every lower rung
    squared_deg: float  # the sum of their squared errors


def _log_shares(share: float, rise_db: Reals | float, fading: Reals | float) -> Reals:
    """The law (1 + cρ/m)⁻ᵐ of errors under Nakagami fading, so far above where it has this share. `fading` is 1/m.

    At 0 the share falls exponentially with the SNR ρ, as for a steady source, and at 1 it falls as 1/ρ.
    """
    growth = np.expm1(-fading * math.log(share)) * 10 ** (rise_db / 10)
    return np.asarray(-np.log1p(np.maximum(growth, 1e-15 - 1)) / fading)


def fading_of(weaknesses: Sequence[float]) -> float:
    """1/m, which is the relative variance of the scenes' strength, from one over that strength."""
    median, weak = np.quantile(weaknesses, [0.5, 1 - _WEAKEST_SHARE]) if len(weaknesses) else (0, np.inf)
    if not weak < _FADED * median:
        return _RAYLEIGH  # however rare the deepest fades are, in the end their errors may fall that slowly
    return max(float(math.log(weak / median) / scipy.special.ndtri(_WEAKEST_SHARE)) ** 2, _STEADY)


def _allowed_fadings(share: float, rungs: Sequence[Rung]) -> Reals:
    """The values of 1/m that the failures allow, by their likelihood. The first rung has this share."""
    snrs_db, failures = np.array([(rung.snr_db, rung.failures) for rung in rungs]).T
    lasting = np.exp(np.diff(_log_shares(share, snrs_db - snrs_db[0], _FADINGS[:, None]))).clip(1e-100, 1 - 1e-12)
    fits = (failures[1:] * np.log(lasting) - np.diff(failures) * np.log1p(-lasting)).sum(axis=1)
    return np.asarray(_FADINGS[fits >= fits.max() - scipy.special.ndtri(_DOUBT) ** 2 / 2])


class Stress(NamedTuple):
    """The outcome of a stress test."""

    trials: int
    rungs: list[Rung]  # by rising SNR
    fading: float  # 1/m, by how much its scenes differ in strength

    def gross_squared_deg(self, snr_db: float) -> float | None:
        """What gross errors add to a trial's squared errors at this SNR, on average. None if the test cannot tell."""
        start = max((index for index, rung in enumerate(self.rungs) if rung.failures >= TAIL_TRIALS), default=0)
        tail = self.rungs[start:]
        share, rise_db = tail[0].failures / self.trials, snr_db - tail[0].snr_db
        if len(tail) < 2 or rise_db < 0 or not 0 < share < _MOST_SHARE:
            return None
        allowed = _allowed_fadings(share, tail)
        outlast_the_fading = allowed[0] > self.fading  # as do flips at endfire, which no strength foretells
        fading = float(allowed[-1]) if outlast_the_fading else self.fading
        size = sum(rung.squared_deg for rung in tail) / sum(rung.failures for rung in tail)
        return size * math.exp(_log_shares(share, rise_db, fading))
