"""`joint` on many frames of two sources: beside `music` when one is weak, and what the count's merging costs."""

import itertools
from collections.abc import Iterator

import numpy as np

import masense
from benchmarks.timing import write_table
from masense.aliases import Complexes, Reals
from masense.model.arrays import uniform_array
from masense.model.response import steering
from masense.model.scenes import complex_normal
from masense.result import to_degrees

_ARRAY, _LONE = uniform_array(8), np.zeros(1)
_DRAWS = 100
_FOUND_DEG = 4.0


def _frames(rng: np.random.Generator, tx: Reals, sines: Reals, powers_db: Reals, frames: int) -> Complexes:
    signals = complex_normal(rng, frames, 2) * 10 ** (powers_db / 20)
    echoes = np.einsum("fk,nk,mk->fnm", signals, steering(_ARRAY, sines), steering(tx, sines))
    return np.asarray(echoes + complex_normal(rng, *echoes.shape))


def _worst_errors(tx: Reals, powers_db: Reals, frames: int) -> Iterator[list[float]]:
    for rng in map(np.random.default_rng, range(_DRAWS)):
        while np.ptp(sines := rng.uniform(-0.8, 0.8, 2)) < 0.35:
            pass
        y = _frames(rng, tx, sines, powers_db, frames)
        found = (masense.estimate(y, tx, _ARRAY, 2, method).angles_deg for method in ("joint", "music"))
        yield [np.abs(each[:, None] - to_degrees(sines)).min(axis=0).max() for each in found]


def weak_sources() -> None:
    rows, ratios_db = [], (0, -12, -30)
    for tx, frames in itertools.product((_LONE, _ARRAY), (5, 30, 200)):
        # Levels at which the weaker source is hard to find, and at which it is easy
        hard_db = round(10 * np.log10(5 / np.sqrt(frames) / (len(tx) * len(_ARRAY))))
        for weak_db in (hard_db, hard_db + 15):
            cells = []
            for ratio_db in ratios_db:
                errors = np.array(list(_worst_errors(tx, np.array([weak_db - ratio_db, weak_db]), frames)))
                (ours, theirs), medians = (errors < _FOUND_DEG).mean(axis=0), np.median(errors, axis=0)
                cells.append(f"{ours:.0%} / {theirs:.0%} / {medians[0] / medians[1]:.2f}")
            rows.append((f"{len(tx)}×{len(_ARRAY)}", frames, str(weak_db).replace("-", "−"), *cells))
    header = [
        "tx × rx",
        "frames",
        "the weaker's SNR (dB)",
        *(f"{-each} dB weaker" if each else "equal" for each in ratios_db),
    ]
    write_table("weak_sources", header, rows)


def resolution() -> None:
    rows, separations_deg = [], (0.5, 1.0, 1.3, 1.6, 2.0, 3.0)
    for snr_db, beamwidths in itertools.product((0, 10, 30), (0.1, 0)):
        cells = []
        for separation_deg in separations_deg:
            sines, powers_db = np.sin(np.radians([0, separation_deg])), np.full(2, snr_db)
            draws = (_frames(rng, _LONE, sines, powers_db, 200) for rng in map(np.random.default_rng, range(_DRAWS)))
            counts = [len(masense.estimate(y, _LONE, _ARRAY, merge_beamwidths=beamwidths).angles_deg) for y in draws]
            cells.append(f"{np.mean(np.equal(counts, 2)):.0%}")
        rows.append((snr_db, beamwidths, *cells))
    write_table("resolution", ["SNR (dB)", "`merge_beamwidths`", *(f"{each:g}°" for each in separations_deg)], rows)
