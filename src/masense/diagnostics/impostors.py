"""What is no plane wave but passes for targets. Only many frames can tell."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.diagnostics.case import Case, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import SCATTER, LeastSquares, fits_of
from masense.estimators.rank import DYNAMIC_RANGE, ROUNDING, by_antenna, most_energy, spectrum
from masense.estimators.scaling import unit_energy
from masense.estimators.space import beamwidths_apart
from masense.model.arrays import MAX_ANTENNAS
from masense.model.looks import is_virtual, most_in, shows_ghosts
from masense.model.places import Places, places_of
from masense.result import Look, sizes

_LEAST_FRAMES = 8
_NEARLY_ALL = 0.95  # of an energy
_UNLIKELY = 12.0  # log-likelihood
_OPPOSITE = 0.15  # beamwidths between an image and where it should be
_IMAGE_REJECTION = 0.1  # the worst receivers leave an image of this power
# So few antennas are often just enough for their sources. Then no more can hide if each has this much over the noise.
_FEW_ANTENNAS, _CLEAR_OF_NOISE = 4, 6.0
_DIFFUSE_POWERS = np.geomspace(0.1, 1e4, 26)  # over the white noise, that are tried


class _Frames(NamedTuple):
    number: int  # of the look
    look: Look
    fit: LeastSquares
    positions: Reals  # of the larger array
    covariance: Complexes  # of its antennas
    samples: int  # behind that


def _frames(case: Case) -> Iterator[_Frames]:
    for index, look in enumerate(case.given.looks):
        is_an_array = len(look.rx) <= MAX_ANTENNAS and not (is_virtual(look) and shows_ghosts(look))
        transmitters, receivers, frames = sizes(look)
        has_positions = receivers >= transmitters or look.precoder is None  # which streams have not
        if frames >= _LEAST_FRAMES and is_an_array and has_positions:
            fit, positions = case.fits[index], look.rx if receivers >= transmitters else look.tx
            yield _Frames(index, look, fit, positions, fit.covariance, look.y.size // len(positions))


@false_alarm(0.002)
def dc_offset(case: Case) -> Iterator[str]:
    """A constant beside a changing signal, if it is no plane wave or is the same on all channels."""
    for index, look, fit, *_ in _frames(case):
        mean = fit.y.mean(axis=0)
        steady = fit.frames * float(np.vdot(mean, mean).real)
        # Frames less their mean would not be independent, and with few frames that passes for a lack of noise.
        changing = np.fft.fft(fit.y, axis=0, norm="ortho")[1:]
        if not ROUNDING < steady < 1 - ROUNDING or not (rank := spectrum(unit_energy(changing)[0]).rank()):
            continue
        # Whatever changes has a mean too, so only the rest of it is surely a constant.
        energies, vectors = np.linalg.eigh((matrix := by_antenna(changing)) @ matrix.conj().T)
        apart = fit.frames * np.linalg.norm(vectors[:, :-rank].conj().T @ by_antenna(mean[None])) ** 2
        noise = max(energies[:-rank].mean(), ROUNDING) / (matrix.shape[1] - rank)
        if apart < 2 * noise * most_energy(mean.size):
            continue
        chance = (1 - steady) / steady / fit.frames  # the share of the mean that comes from what changes
        allowed = 1 - _NEARLY_ALL + (SCATTER * case.given.calibration_error) ** 2 + 3 * chance
        if abs(mean.sum()) ** 2 * fit.frames / mean.size < (1 - min(allowed, 0.2)) * steady:
            count = min(max(len(vectors) // 4, 1), most_in(look, 1))
            options = case.given.joint_options(case.wavefront)
            if count and fits_of(best_fit((look._replace(y=mean),), count, options))[0].unexplained < min(allowed, 0.2):
                continue
        yield case.given.about(
            index,
            f"{steady:.2%} of the power is a constant on each channel. Such a DC offset passes for targets: unless it "
            "is an echo that you want, subtract each channel's mean over the frames",
        )


def _images(frames: _Frames, places: Places) -> Iterator[tuple[int, int]]:
    """Each target that stands opposite a stronger one and has its conjugate signal, and that one."""
    look, fit = frames.look, frames.fit
    apart = beamwidths_apart([look], places, Places(-places.coordinates))
    signals = (fit.gains.sum(axis=2) if len(look.tx) == 1 else fit.gains.diagonal(axis1=1, axis2=2)).T
    powers = np.linalg.norm(signals, axis=1) ** 2 + ROUNDING
    for image, real in combinations(powers.argsort(), 2):
        scale = fit.frames / (powers[image] * powers[real])
        conjugate, alike = (scale * abs(signals[image] @ each) ** 2 for each in (signals[real], signals[real].conj()))
        # Two echoes that stand still are each other's conjugates as well. Then only a weak and exact image counts.
        is_weak = powers[image] < _IMAGE_REJECTION * powers[real] and apart[image, real] < _OPPOSITE / 10
        if apart[image, real] < _OPPOSITE and conjugate > _UNLIKELY and (alike < conjugate / 2 or is_weak):
            yield image, real


def _has_conjugates(frames: _Frames) -> bool:
    """Whether surplus targets share the conjugate of the strongest signal, as when each channel has its own image."""
    if not 1 < (rank := frames.fit.spectrum.rank()) < frames.fit.count:
        return False
    signals = np.linalg.eigh(frames.covariance)[1][:, -rank:].conj().T @ by_antenna(frames.fit.y)
    signals /= np.linalg.norm(signals, axis=1, keepdims=True)
    likeness = np.abs(signals @ signals.T) ** 2
    return bool(likeness[-1, :-1].sum() > max(_UNLIKELY * rank / frames.samples, 10 * likeness[-1, -1]))


@false_alarm(0.002)
def mirror_image(case: Case) -> Iterator[str]:
    """Targets whose signal is the complex conjugate of another's."""
    angles_deg, fix = case.fitted.angles_deg, "correct the imbalance between I and Q, or keep only positive frequencies"
    for frames in _frames(case) if len(angles_deg) > 1 and case.wavefront == "plane" else ():
        findings = [
            "the target at {:z.1f} deg seems to be a mirror image of that at {:z.1f} deg".format(*angles_deg[[*pair]])
            for pair in _images(frames, places_of(case.fitted))
        ]
        if not findings and _has_conjugates(frames):
            findings = ["some of these targets seem to be mirror images of others"]
        yield from (case.given.about(frames.number, f"{finding}: {fix}") for finding in findings)


@false_alarm(0.002)
def lone_signal(case: Case) -> Iterator[str]:
    """A strong signal that only one antenna has, as when its sign flips or its phase drifts."""
    for index, look, fit, positions, covariance, samples in _frames(case):
        if 0 < fit.rank <= len(positions) - 2 < samples / 2:
            shares = (np.abs(np.linalg.eigh(covariance)[1][:, -fit.rank :]) ** 2).sum(axis=1)
            if shares.max() > _NEARLY_ALL:
                antenna = f"{'receiver' if positions is look.rx else 'transmitter'} {shares.argmax() + 1}"
                yield case.given.about(
                    index,
                    f"{antenna} has a strong signal of its own, which passes for targets. It may be inverted in some "
                    "frames, drift in phase, or be noisy: mend it, or leave it out of the data and the positions",
                )


def _shortest_description(energies: Any, samples: int) -> tuple[float, int]:
    """Of ascending eigenvalues as some sources in white noise, and how many those are (Wax and Kailath, 1985)."""
    sizes, energies = np.arange(1, len(energies) + 1), np.maximum(energies, ROUNDING)
    unevenness = sizes * np.log(energies.cumsum() / sizes) - np.log(energies).cumsum()
    lengths = samples * unevenness + (len(sizes) ** 2 - sizes**2) * math.log(samples) / 2
    return float(lengths.min()), len(sizes) - 1 - int(lengths.argmin())


@false_alarm(0.002)
def diffuse_noise(case: Case) -> Iterator[str]:
    """Noise from all directions, in space or in a plane, that explains the data with fewer sources."""
    for index, _, fit, positions, covariance, samples in _frames(case):
        if not fit.count or samples < 2 * len(positions):
            continue
        from scipy.special import j0

        located = positions.reshape(len(positions), -1)
        distances = np.linalg.norm(located[:, None] - located, axis=2)
        found = []
        for strengths, modes in map(np.linalg.eigh, (np.sinc(2 * distances), j0(2 * np.pi * distances))):
            scales = (1 + _DIFFUSE_POWERS[:, None] * np.maximum(strengths, 0)) ** -0.5
            whitened = scales[:, :, None] * (modes.T @ covariance @ modes) * scales[:, None]
            found += [_shortest_description(each, samples) for each in np.linalg.eigvalsh(whitened)]
        (length, sources), white = min(found), _shortest_description(np.linalg.eigvalsh(covariance), samples)[0]
        if sources < max(fit.count, fit.spectrum.rank()) and length < white - _UNLIKELY / 2:
            yield case.given.about(
                index,
                f"diffuse noise and {sources} source{'s' * (sources != 1)} explain the data better than these targets "
                "do. Such noise comes from all directions, as in a room, and passes for targets: trust only the "
                f"strongest, or give {case.given.advice.targets}",
            )


def _is_white(frames: _Frames) -> bool:
    """Whether what the targets leave is, but for sampling, a real array's leakage, and channels of uneven power."""
    energies, left = np.linalg.eigvalsh(frames.covariance), len(frames.positions) - frames.fit.count
    if left < 2 or frames.samples < 4 * len(energies):
        return True
    rest, freedom = energies[:left], left**2 - 1
    chi_square = frames.samples * ((rest / max(rest.mean(), ROUNDING) - 1) ** 2).sum()
    by_chance = freedom * (1 - 2 / (9 * freedom) + 2.33 * math.sqrt(2 / (9 * freedom))) ** 3  # one time in a hundred
    uneven = 1.5 * np.ptp(frames.covariance.diagonal().real)
    return bool(chi_square < by_chance or np.ptp(rest) < max(uneven, DYNAMIC_RANGE * energies[-1]))


@false_alarm(0.01)
def crowded(case: Case) -> Iterator[str]:
    """Signs of more sources than the array can count: noise that is not white, or a fit that anything would pass."""
    for frames in _frames(case) if case.given.targets is None else ():
        antennas, count, rank = len(frames.positions), frames.fit.count, frames.fit.spectrum.rank()
        is_full = 1 < count == antennas - 1 and 1 in frames.look.y.shape[1:]
        if is_full and antennas <= _FEW_ANTENNAS and rank == count:
            is_full = np.abs(case.fitted.gains).min() < math.sqrt(_CLEAR_OF_NOISE * case.fitted.noise_power)
        if is_full or not _is_white(frames):
            yield case.given.about(
                frames.number,
                f"there may be too many sources for {antennas} antennas, which can count at most {antennas - 1}, or "
                "the noise may not be white. Either passes for fewer targets at wrong angles: use more antennas, or "
                "separate the sources by range, frequency or time first",
            )
