"""`joint` beside `music` and maximum likelihood, on two Gaussian sources before a half-wavelength array."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import masense
from benchmarks.timing import OUTPUT, write_table
from masense.aliases import Complexes, Reals
from masense.estimators.music import music
from masense.model.arrays import uniform_array
from masense.model.response import steering
from masense.model.scenes import complex_normal
from masense.result import QUANTILE, to_degrees

_DRAWS = 100
_RESAMPLES = 1000
_POINTS_PER_BEAM, _ZOOMS, _ZOOM_POINTS = 4, 4, 25
_WEAKER_GAIN_DB = 10  # the weaker source's SNR times the antennas


class Case(NamedTuple):
    antennas: int
    gap: float  # in beamwidths
    ratio_db: float  # by which the first source is stronger
    correlation: float
    frames: int


_FRAMES = (5, 20, 50, 200)
CASES = [Case(*each) for each in itertools.product((4, 10), (0.3, 0.6, 1.5), (0, 20), (0, 0.9, 1), _FRAMES)]


def _likelihoods(covariance: Complexes, firsts: Reals, seconds: Reals) -> Reals:
    """(firsts, seconds) the log-likelihood of two Gaussian sources at these sines.

    Their covariance and the noise power take their likeliest values (Bresler, 1988).
    """
    antennas = len(covariance)
    one, other = (steering(uniform_array(antennas), sines) / np.sqrt(antennas) for sines in (firsts, seconds))
    overlap, cross = one.conj().T @ other, one.conj().T @ covariance @ other
    power_one, power_other = ((each.conj() * (covariance @ each)).sum(axis=0).real for each in (one, other))
    apart = np.maximum(1 - np.abs(overlap) ** 2, 1e-12)
    # The two eigenvalues of the covariance within the pair's span, from their sum and their product
    total = (power_one[:, None] + power_other - 2 * (overlap * cross.conj()).real) / apart
    product = (power_one[:, None] * power_other - np.abs(cross) ** 2) / apart
    larger = total / 2 + np.sqrt(np.maximum(total**2 / 4 - product, 0))
    smaller, trace = total - larger, covariance.trace().real
    with np.errstate(all="ignore"):  # where the sines coincide
        noise = (trace - total) / (antennas - 2)
        of_two = np.log(larger * smaller) + (antennas - 2) * np.log(noise)
        of_one = np.log(larger) + (antennas - 1) * np.log((trace - larger) / (antennas - 1))
    return np.where(apart > 1e-6, -np.where(smaller > noise, of_two, of_one), -np.inf)


def maximum_likelihood(snapshots: Complexes) -> Reals:
    """Two angles, by a search over all pairs on a grid, and then on ever finer ones about the best pair."""
    covariance = snapshots @ snapshots.conj().T
    firsts = seconds = np.linspace(-1, 1, 2 * _POINTS_PER_BEAM * len(snapshots) + 1)
    for _ in range(_ZOOMS):
        i, j = np.unravel_index(np.nanargmax(_likelihoods(covariance, firsts, seconds)), (len(firsts), len(seconds)))
        best = np.array([firsts[i], seconds[j]])
        firsts, seconds = best[:, None] + 3 * (firsts[1] - firsts[0]) * np.linspace(-1, 1, _ZOOM_POINTS)
    return to_degrees(np.sort(np.clip(best, -1, 1)))


def draw(case: Case, trial: int) -> tuple[Reals, Complexes]:
    """The true angles and the (antennas, frames) snapshots. More frames continue the same ones."""
    rng = np.random.default_rng([trial, case.antennas])
    sines = rng.uniform(-0.5, 0) + np.array([0, 2 * case.gap / case.antennas])
    phase = np.exp(2j * np.pi * rng.random())
    first, own, *noise = complex_normal(rng, case.frames, 2 + case.antennas).T
    second = case.correlation * phase * first + np.sqrt(1 - case.correlation**2) * own
    amplitudes = 10 ** ((_WEAKER_GAIN_DB + np.array([case.ratio_db, 0])) / 20) / np.sqrt(case.antennas)
    echo = (steering(uniform_array(case.antennas), sines) * amplitudes) @ np.array([first, second])
    return to_degrees(sines), echo + np.array(noise)


class Outcome(NamedTuple):
    squares: dict[str, Reals]  # (draws,) each method's mean squared error
    held: Reals  # for each of `joint`'s angles that had no warning, whether its interval holds the truth


def outcome(case: Case, draws: int = _DRAWS) -> Outcome:
    errors, held = {"joint": [], "music": [], "ml": []}, []
    for trial in range(draws):
        true_deg, snapshots = draw(case, trial)
        look = masense.Look(snapshots.T[:, :, None].copy(), np.zeros(1), uniform_array(case.antennas))
        ours = masense.estimate([look], targets=2)
        errors["joint"].append(ours.angles_deg - true_deg)
        errors["music"].append(music((look,), 2).angles_deg - true_deg)
        errors["ml"].append(maximum_likelihood(snapshots) - true_deg)
        if not ours.warnings:
            held += list(np.abs(errors["joint"][-1]) <= QUANTILE * ours.std_deg)
    return Outcome({name: np.square(each).mean(axis=1) for name, each in errors.items()}, np.array(held))


def _loss_db(ours: Reals, theirs: Reals) -> tuple[float, float]:
    """In RMSE, and the loss that 97.5% of resamples of the draws exceed."""
    picks = np.random.default_rng(0).integers(len(ours), size=(_RESAMPLES, len(ours)))
    resampled = 10 * np.log10(ours[picks].mean(axis=1) / theirs[picks].mean(axis=1))
    return 10 * np.log10(ours.mean() / theirs.mean()), np.quantile(resampled, 0.025)


def _rows(cases: Sequence[Case]) -> pd.DataFrame:
    rows, outcomes = [], {}
    for case in cases:
        squares, held = outcomes[case] = outcome(case)
        row = case._asdict() | {"unwarned": len(held) / (2 * _DRAWS), "intervals": len(held), "held": held.sum()}
        row |= {f"{name}_rmse_deg": np.sqrt(each.mean()) for name, each in squares.items()}
        rivals = {name: squares[name] for name in ("music", "ml")}
        if case.frames != _FRAMES[0]:
            fewer = case._replace(frames=_FRAMES[_FRAMES.index(case.frames) - 1])
            rivals["fewer_frames"] = outcomes[fewer].squares["joint"]
        for name, theirs in rivals.items():
            row[f"loss_to_{name}_db"], row[f"least_loss_to_{name}_db"] = _loss_db(squares["joint"], theirs)
        rows.append(row)
    return pd.DataFrame(rows)


def close_sources() -> None:
    """Every case goes to close_sources.csv, and a summary to the table."""
    cases, rows = _rows(CASES), []
    for (correlation, is_clear), some in cases.groupby(["correlation", cases.unwarned >= 0.95]):
        losses = []
        for name in ("music", "ml"):
            losses.append(f"{some[f'loss_to_{name}_db'].median():z.1f}".replace("-", "−"))
            losses.append(str((some[f"least_loss_to_{name}_db"] > 1).sum()))
        worse = (some.least_loss_to_fewer_frames_db > 0).sum()
        held = f"{some.held.sum() / some.intervals.sum():.0%}"
        warned = "up to 5%" if is_clear else "more"
        rows.append([f"{correlation:g}", warned, len(some), *losses, worse, held])
    header = ["correlation", "draws with a warning", "cases"]
    for name in ("`music`", "ML"):
        header += [f"median loss to {name} (dB)", f"cases that lose to {name}"]
    write_table("close_sources", [*header, "worse with more frames", "coverage"], rows)
    cases.to_csv(OUTPUT / "close_sources.csv", index=False)
