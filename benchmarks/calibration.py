"""What errors in the antennas' gains do to `joint`'s count and intervals, with and without allowing for them."""

import numpy as np

import masense
from benchmarks.timing import OUTPUT, draw_shares, scenes
from masense.aliases import Complexes, Reals
from masense.model.arrays import uniform_array
from masense.model.scenes import complex_normal
from masense.plots.legend import add_legend
from masense.plots.palette import Style
from masense.plots.style import new_figure, save_figure

_SNR_DB, _TARGETS, _TRIALS = 30, 2, 500
_ERRORS = (0, 0.05, 0.1, 0.2)
_ARRAYS = (
    (uniform_array(8), uniform_array(8), Style("8×8", "#0072B2", "D")),
    (uniform_array(3, 2.0), uniform_array(4), Style("3×4", "#D55E00", "o")),
)
_OUTCOMES = ("the count is right", "the count is too high", "the 95% interval holds")


def _looks(tx: Reals, rx: Reals) -> tuple[Reals, list[list[Complexes]]]:
    """The true angles, and for each error all trials' data."""
    settings = {"targets": _TARGETS, "nlos_db": -20}
    draws = scenes(_TRIALS, snr_db=_SNR_DB, **settings)
    # The same trials with no signal to speak of have the same noise.
    noises = [scene.measure(tx, rx) for scene in scenes(_TRIALS, snr_db=-100, **settings)]
    echoes = [scene.measure(tx, rx) - noise for scene, noise in zip(draws, noises, strict=True)]

    def with_error(error: float) -> list[Complexes]:
        rng = np.random.default_rng(0)
        gains = (np.outer(*(1 + error * complex_normal(rng, len(array)) for array in (rx, tx))) for _ in draws)
        return [gain * echo + noise for gain, echo, noise in zip(gains, echoes, noises, strict=True)]

    return np.array([scene.angles_deg for scene in draws]), [*map(with_error, _ERRORS)]


def _outcomes(y: Complexes, tx: Reals, rx: Reals, true_deg: Reals, allowed: float) -> tuple[bool, bool, float]:
    count = len(masense.estimate(y, tx, rx, calibration_error=allowed).angles_deg)
    found = masense.estimate(y, tx, rx, _TARGETS, calibration_error=allowed)
    return count == _TARGETS, count > _TARGETS, np.mean(np.abs(found.angles_deg - true_deg) < 1.96 * found.std_deg)


def calibration() -> None:
    figure, (panels,) = new_figure(1, len(_OUTCOMES), height=2.8)
    for tx, rx, style in _ARRAYS:
        truths, by_error = _looks(tx, rx)
        for allowed, linestyle, fill in ((0, "--", "none"), (0.1, "-", "full")):
            outcomes = np.array(
                [
                    [_outcomes(y, tx, rx, truth, allowed) for y, truth in zip(looks, truths, strict=True)]
                    for looks in by_error
                ]
            )
            look = style._replace(label=f"{style.label}, calibration_error {allowed}", linestyle=linestyle, fill=fill)
            for index, panel in enumerate(panels):
                draw_shares(panel, _ERRORS, outcomes[..., index], look)
    for panel, outcome in zip(panels, _OUTCOMES, strict=True):
        panel.set(xlabel="true error of the gains", ylabel=outcome, xticks=_ERRORS)
    add_legend(figure, columns=2)
    save_figure(figure, OUTPUT / "calibration.png")
