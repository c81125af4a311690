"""How often a smeared target is explained by a warning, and how often sound data get one. Targets are counted."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import masense
from benchmarks.timing import write_table
from masense.aliases import Arrays, Complexes, Reals
from masense.model.arrays import uniform_array
from masense.model.places import midpoint
from masense.model.response import steering
from masense.model.scenes import complex_normal
from masense.result import QUANTILE

_SMEARED_DRAWS, _SOUND_DRAWS, _SEED = 50, 200, 11
_STEP = 0.231  # wavelengths between a rail's stops: 0.9 mm at 77 GHz
_FAR = 1e7  # wavelengths
_ALLOWED = 0.1  # the command's calibration error
_HONEST = 3.0  # standard deviations within which an angle is right


class Draw(NamedTuple):
    looks: list[masense.Look]
    sines: Reals


Scene = Callable[[np.random.Generator], Draw]


def _sines(rng: np.random.Generator, count: int, gap: float | None) -> Reals:
    """So far apart, or anywhere."""
    return np.sort(rng.uniform(-0.75, 0.75, count)) if gap is None else rng.uniform(-0.75, 0.6) + gap * np.arange(count)


def _amplitudes(snr_db: Sequence[float]) -> Reals:
    return 10 ** (np.array(snr_db) / 20)


def _from_points(x: Reals, sines: Reals, distance: float) -> Complexes:
    return np.exp(-2j * np.pi * np.sqrt(distance**2 + x[:, None] ** 2 - 2 * distance * np.outer(x, sines)))


def rail(
    rng: np.random.Generator,
    stops: int,
    snr_db: Sequence[float],
    beamwidths: float | None = None,
    drift_deg: float = 0.0,
    distance: float = _FAR,
) -> Draw:
    """One antenna that sends and receives. The targets' `distance` is in wavelengths."""
    x = _STEP * (np.arange(stops) - (stops - 1) / 2)
    sines = _sines(rng, len(snr_db), beamwidths and beamwidths / (2 * _STEP * stops))
    gains = _amplitudes(snr_db) * np.exp(2j * np.pi * rng.random(len(sines)))
    echo = _from_points(x, sines, distance) ** 2 @ gains
    y = echo * np.exp(1j * np.radians(drift_deg) * rng.standard_normal(stops).cumsum()) + complex_normal(rng, stops)
    return Draw([masense.Look(y[n].reshape(1, 1), x[[n]], x[[n]]) for n in range(stops)], sines)


def _snapshots(rng: np.random.Generator, echoes: Complexes, error: float, sines: Reals) -> Draw:
    gains = 1 + error * complex_normal(rng, len(echoes), 1)
    y = gains * echoes + complex_normal(rng, *echoes.shape)
    return Draw([masense.Look(y.T[:, :, None], np.zeros(1), uniform_array(len(y)))], sines)


def sources(
    rng: np.random.Generator,
    antennas: int,
    frames: int,
    snr_db: Sequence[float],
    beamwidths: float | None = None,
    error: float = 0.0,
    coherent: bool = False,
) -> Draw:
    sines = _sines(rng, len(snr_db), beamwidths and 2 * beamwidths / antennas)
    signals = complex_normal(rng, 1 if coherent else len(sines), frames)
    signals = signals * (_amplitudes(snr_db) * np.exp(2j * np.pi * rng.random(len(sines))))[:, None]
    return _snapshots(rng, steering(uniform_array(antennas), sines) @ signals, error, sines)


def wideband(rng: np.random.Generator, antennas: int, frames: int, snr_db: float, error: float = 0.0) -> Draw:
    """A flat band of 20%."""
    sines = _sines(rng, 1, None)
    spectrum = steering(uniform_array(antennas), sines * (1 + 0.2 * np.fft.fftfreq(frames)))
    echoes = np.fft.ifft(spectrum * complex_normal(rng, frames), norm="ortho") * _amplitudes([snr_db])
    return _snapshots(rng, echoes, error, sines)


def subbands(rng: np.random.Generator, antennas: int, frames: int, snr_db: float) -> Draw:
    """The same band, but with frames that are independent. They then show no more than their covariance does."""
    sines, frequencies = _sines(rng, 1, None), np.linspace(0.9, 1.1, 21)
    signals = complex_normal(rng, len(frequencies), frames) * _amplitudes([snr_db]) / np.sqrt(len(frequencies))
    return _snapshots(rng, steering(uniform_array(antennas), sines * frequencies) @ signals, 0.0, sines)


def moving(rng: np.random.Generator, antennas: int, frames: int, snr_db: float, beamwidths: float) -> Draw:
    sines = _sines(rng, 1, None)
    track = sines + np.linspace(-1, 1, frames) * beamwidths / antennas
    echoes = steering(uniform_array(antennas), track) * complex_normal(rng, frames) * _amplitudes([snr_db])
    return _snapshots(rng, echoes, 0.0, sines)


def on_a_square(rng: np.random.Generator, snr_db: Sequence[float], gap: float, travel: float = 0.0) -> Draw:
    """4×4 receivers and 200 frames. The sources are a `gap` apart and `travel` so far, both in beamwidths."""
    frames, beamwidth = 200, 0.5
    positions = np.indices((4, 4)).reshape(2, -1).T / 2
    heading = beamwidth * np.exp(2j * np.pi * rng.random())
    centres = complex(*rng.uniform(-0.35, 0.35, 2)) + gap * heading * np.arange(len(snr_db))
    tracks = centres[:, None] + travel * heading * np.linspace(-0.5, 0.5, frames)
    responses = np.exp(2j * np.pi * (positions @ [1, -1j] * tracks[..., None]).real)
    signals = _amplitudes(snr_db)[:, None] * complex_normal(rng, len(snr_db), frames)
    y = np.einsum("kfn,kf->fn", responses, signals) + complex_normal(rng, frames, len(positions))
    sines = np.sort(centres.real / np.sqrt(1 - centres.imag**2))
    return Draw([masense.Look(y[:, :, None], np.zeros((1, 2)), positions)], sines)


def radar(
    rng: np.random.Generator,
    arrays: Arrays,
    frames: int,
    snr_db: Sequence[float],
    error: float = 0.0,
    distance: float = _FAR,
    ghosts: float = 0.0,
) -> Draw:
    """`ghosts` is the indirect paths' amplitude over the direct ones'."""
    sines, (tx, rx) = _sines(rng, len(snr_db), None), arrays
    sending, receiving = (
        _from_points(x - midpoint(arrays), sines, distance) * (1 + error * complex_normal(rng, len(x), 1))
        for x in arrays
    )
    amplitudes = np.sqrt(np.outer(*[_amplitudes(snr_db)] * 2)) * np.where(np.eye(len(sines)), 1, ghosts)
    gains = amplitudes * np.exp(2j * np.pi * rng.random((frames, *amplitudes.shape)))
    y = receiving @ gains @ sending.T + complex_normal(rng, frames, len(rx), len(tx))
    return Draw([masense.Look(y if frames > 1 else y[0], tx, rx)], sines)


def _scene(draw: Callable[..., Draw], *values: object, **named: object) -> Scene:
    return lambda rng: draw(rng, *values, **named)


_SMALL, _LARGE = (uniform_array(2, 2.0), uniform_array(4)), (uniform_array(8), uniform_array(8))
_WIDE = np.array([0, 0.5, 1.3, 2.6, 5.6, 6.9, 7.5, 8]), np.array([0, 0.5, 1, 2.1, 5, 6.5, 7.4, 8])

# By the words that name their cause.
SMEARED: dict[str, dict[str, Scene]] = {
    "drift": {
        "24 stops, 20 dB, drift of 6° a stop": _scene(rail, 24, [20], drift_deg=6),
        "64 stops, 30 dB, drift of 1° a stop": _scene(rail, 64, [30], drift_deg=1),
        "64 stops, 30 dB, drift of 3° a stop": _scene(rail, 64, [30], drift_deg=3),
        "241 stops, 5 dB, drift of 3° a stop": _scene(rail, 241, [5], drift_deg=3),
        "100 stops, two targets, drift of 3° a stop": _scene(rail, 100, [25, 20], drift_deg=3),
    },
    "spherical": {
        "64 stops, 20 dB, 150 wavelengths away": _scene(rail, 64, [20], distance=150),
        "241 stops, 20 dB, 150 wavelengths away": _scene(rail, 241, [20], distance=150),
        "8×8 radar, two targets, 500 wavelengths away": _scene(radar, _WIDE, 1, [35, 30], distance=500),
    },
    "is spread": {
        "5 receivers, 25 dB, band of 20%": _scene(wideband, 5, 1000, 25),
        "5 receivers, 25 dB, band of 20%, independent frames": _scene(subbands, 5, 1000, 25),
        "8 receivers, 10 dB, band of 20%": _scene(wideband, 8, 200, 10),
        "16 receivers, 20 dB, band of 20%, gain errors of 5%": _scene(wideband, 16, 500, 20, 0.05),
        "8 receivers, 20 dB, moves half a beamwidth": _scene(moving, 8, 200, 20, 0.5),
        "4×4 square, 20 dB, moves half a beamwidth": _scene(on_a_square, [20], 0, 0.5),
    },
    "uncalibrated": {
        "8 receivers, 30 dB, gain errors of 25%": _scene(sources, 8, 500, [30], error=0.25),
        "2×4 radar, 64 frames, 30 dB, gain errors of 25%": _scene(radar, _SMALL, 64, [30], 0.25),
    },
}
SOUND: dict[str, Scene] = {
    "64 stops, one target": _scene(rail, 64, [20]),
    "64 stops, three targets anywhere": _scene(rail, 64, [20, 10, 0]),
    "64 stops, 20 dB each, 0.5 beamwidths apart": _scene(rail, 64, [20, 20], 0.5),
    "64 stops, 25 and 10 dB, 1 beamwidth apart": _scene(rail, 64, [25, 10], 1),
    "32 stops, 15 and 0 dB, 1.5 beamwidths apart": _scene(rail, 32, [15, 0], 1.5),
    "8 receivers, three sources anywhere": _scene(sources, 8, 200, [20, 10, 0]),
    "8 receivers, 25 dB each, 0.15 beamwidths apart": _scene(sources, 8, 200, [25, 25], 0.15),
    "8 receivers, 10 dB each, 0.15 beamwidths apart": _scene(sources, 8, 200, [10, 10], 0.15),
    "8 receivers, 10 dB each, 0.25 beamwidths apart": _scene(sources, 8, 200, [10, 10], 0.25),
    "8 receivers, 0 dB each, 0.6 beamwidths apart": _scene(sources, 8, 500, [0, 0], 0.6),
    "8 receivers, 25 and 10 dB, 0.3 beamwidths apart": _scene(sources, 8, 200, [25, 10], 0.3),
    "8 receivers, 20 dB each, 0.4 beamwidths apart, gain errors of 10%": _scene(sources, 8, 200, [20, 20], 0.4, 0.1),
    "8 receivers, coherent, 25 and 10 dB, 1 beamwidth apart": _scene(sources, 8, 200, [25, 10], 1, coherent=True),
    "5 receivers, coherent, 20 and 14 dB, anywhere": _scene(sources, 5, 100, [20, 14], coherent=True),
    "4×4 square, 15 dB each, 0.3 beamwidths apart": _scene(on_a_square, [15, 15], 0.3),
    "2×4 radar, one frame, two targets anywhere": _scene(radar, _SMALL, 1, [30, 20], ghosts=0.3),
    "8×8 radar, one frame, three targets anywhere": _scene(radar, _LARGE, 1, [20, 10, 0], ghosts=0.3),
    "8×8 radar, 32 frames, two targets anywhere": _scene(radar, _LARGE, 32, [15, 10], ghosts=0.3),
}


class Outcome(NamedTuple):
    is_counted: bool
    is_right: bool
    warnings: str
    stated_errors: Reals  # of the angles that a warning of a smear lists, over their stds. Empty unless it lists all


def outcome(draw: Draw) -> Outcome:
    result = masense.estimate(draw.looks, coherence="full", calibration_error=_ALLOWED)
    truth_deg, warnings = np.degrees(np.arcsin(draw.sines)), " ".join(result.warnings)
    is_counted = len(result.angles_deg) == len(truth_deg)
    is_right = is_counted and (np.abs(result.angles_deg - truth_deg) < _HONEST * result.std_deg).all()
    stated_deg, stds_deg = np.array(re.findall(r"(\S+) \+- ([^\s,]+)", warnings), float).reshape(-1, 2).T
    errors = (stated_deg - truth_deg) / stds_deg if len(stated_deg) == len(truth_deg) else np.empty(0)
    return Outcome(is_counted, bool(is_right), warnings, errors)


def outcomes(name: str, scene: Scene, draws: int, seed: int) -> list[Outcome]:
    rngs = np.random.default_rng([seed, *name.encode()]).spawn(draws)
    return [outcome(scene(rng)) for rng in rngs]


def smeared_rows(draws: int, seed: int) -> Iterator[list[object]]:
    for cause, scenes in SMEARED.items():
        for name, scene in scenes.items():
            found = outcomes(name, scene, draws, seed)
            named = sum(cause in each.warnings for each in found)
            silent = [each.is_right for each in found if not each.warnings]
            errors = np.abs(np.concatenate([each.stated_errors for each in found]))
            covered = f"{np.count_nonzero(errors < QUANTILE)} of {len(errors)}"
            yield [name, named, draws - named - len(silent), silent.count(True), silent.count(False), covered]


def sound_rows(draws: int, seed: int) -> Iterator[list[object]]:
    for name, scene in SOUND.items():
        found = outcomes(name, scene, draws, seed)
        smears = sum("Allowing for that" in each.warnings for each in found)
        yield [name, sum(each.is_counted for each in found), smears, sum(bool(each.warnings) for each in found)]


def distortions() -> None:
    header = ["scene", "cause named", "other warning", "silent and right", "silent and wrong", "intervals that hold"]
    write_table("smeared", header, smeared_rows(_SMEARED_DRAWS, _SEED), f"Of {_SMEARED_DRAWS} draws each.")
    header = ["scene", "counted right", "warned of a smear", "any warning"]
    write_table("unsmeared", header, sound_rows(_SOUND_DRAWS, _SEED), f"Of {_SOUND_DRAWS} draws each.")
