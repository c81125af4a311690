"""`joint` on many frames of two sources: beside `music` when one is weak, and what the count's merging costs."""

import itertools
from collections.abc import Iterator

import numpy as np

import masense
from benchmarks.timing import OUTPUT, draw_shares, write_table
from masense.aliases import Complexes, Reals
from masense.model.arrays import uniform_array
from masense.model.response import steering
from masense.model.scenes import complex_normal
from masense.plots.labels import value_text
from masense.plots.legend import add_legend
from masense.plots.palette import style_of
from masense.plots.style import new_figure, save_figure
from masense.result import to_degrees

_ARRAY, _LONE = uniform_array(8), np.zeros(1)
_DRAWS = 100
_WEAK_DRAWS, _FOUND_DEG = 400, 4.0
_METHODS = ("joint", "music")


def _frames(rng: np.random.Generator, tx: Reals, sines: Reals, powers_db: Reals, frames: int) -> Complexes:
    signals = complex_normal(rng, frames, 2) * 10 ** (powers_db / 20)
    echoes = np.einsum("fk,nk,mk->fnm", signals, steering(_ARRAY, sines), steering(tx, sines))
    return np.asarray(echoes + complex_normal(rng, *echoes.shape))


def _worst_errors(tx: Reals, powers_db: Reals, frames: int) -> Iterator[list[float]]:
    for rng in map(np.random.default_rng, range(_WEAK_DRAWS)):
        while np.ptp(sines := rng.uniform(-0.8, 0.8, 2)) < 0.35:
            pass
        y = _frames(rng, tx, sines, powers_db, frames)
        found = (masense.estimate(y, tx, _ARRAY, 2, method).angles_deg for method in _METHODS)
        yield [np.abs(each[:, None] - to_degrees(sines)).min(axis=0).max() for each in found]


def weak_sources() -> None:
    gaps_db = (0, 12, 30)
    figure, panels = new_figure(2, 3, height=4.2, sharex=True, sharey=True)
    for panel, (tx, frames) in zip(panels.flat, itertools.product((_LONE, _ARRAY), (5, 30, 200)), strict=True):
        weak_db = round(10 * np.log10(5 / np.sqrt(frames) / (len(tx) * len(_ARRAY))))  # just strong enough to find
        errors = np.array([[*_worst_errors(tx, np.array([weak_db + gap, weak_db]), frames)] for gap in gaps_db])
        for index, method in enumerate(_METHODS):
            draw_shares(panel, gaps_db, errors[..., index] < _FOUND_DEG, style_of(method))
        title = f"{len(tx)}×{len(_ARRAY)}, {frames} frames, {value_text(float(weak_db))} dB"
        panel.set_title(title, loc="left")
        panel.set(xticks=gaps_db, ylim=(0, 1), xlabel="the stronger over the weaker (dB)", ylabel="both are found")
        panel.label_outer()
    add_legend(figure)
    save_figure(figure, OUTPUT / "weak_sources.png")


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
