"""What it costs `isac` that the angles must be found, and what its doubt in them is worth."""

from contextlib import nullcontext
from unittest import mock

import numpy as np
import scipy

import masense
from benchmarks.timing import scenes, write_table
from masense.aliases import Options, Reals

_TRIALS = 1500
_LOST_DEG, _GROSS = 3, 5  # the second is in standard deviations
_CASES = {  # the scene, and the design's options
    "8+8, K = 3, 15 dB": ({"targets": 3, "snr_db": 15}, {"min_rate": 5}),
    "8+8, K = 3, 0 dB": ({"targets": 3, "snr_db": 0}, {"min_rate": 5}),
    "4+4, K = 2, 8 dB": ({"targets": 2, "snr_db": 8}, {"min_rate": 4, "tx_antennas": 4, "rx_antennas": 4}),
}
_PLANS = {  # whether each is told the true angles, and whether it doubts its angles
    "the true angles": (True, False),
    "the estimate, taken as true": (False, False),
    "the estimate and its doubt (`isac`)": (False, True),
}


def _trial(scene: masense.Scene, options: Options, is_told: bool, doubts: bool) -> tuple[Reals, Reals]:
    """Each target's error, and its bound. Only the design is ever told the truth."""
    count, options = len(scene.angles_deg), {"link": scene.link, "link_snr_db": 10, **options}
    tx, rx = masense.move(None, "isac", **options)
    looks = [masense.Look(scene.measure(tx, rx), tx, rx)]
    so_far = masense.estimate(looks, targets=count, method=(lambda looks, _: scene.angles_deg) if is_told else "joint")
    with nullcontext() if doubts else mock.patch("masense.design.belief.in_doubt", return_value=[]):
        tx, rx, precoder = masense.move(so_far, "isac", **options)
    looks.append(masense.Look(scene.measure(tx, rx, precoder), tx, rx, precoder))
    found = masense.estimate(looks, targets=count).angles_deg
    return np.abs(found[:, None] - scene.angles_deg).min(axis=0), scene.bound_deg()


def _median_at(bounds: Reals) -> float:
    """Of Gaussian errors with these standard deviations."""
    return scipy.optimize.brentq(lambda error: np.mean(scipy.special.erf(error / bounds / 2**0.5)) - 0.5, 0, 180)


def _percent(per_trial: Reals, sign: str = "") -> str:
    return f"{100 * per_trial.mean():{sign}.2f} ± {196 * scipy.stats.sem(per_trial):.2f}".replace("-", "−")


def isac_plans() -> None:
    rows = []
    for case, (keys, options) in _CASES.items():
        lost = []
        for plan, knowledge in _PLANS.items():
            draws = scenes(_TRIALS, link="rician", **keys)
            errors, bounds = np.swapaxes([_trial(scene, options, *knowledge) for scene in draws], 0, 1)
            lost.append((errors > _LOST_DEG).mean(axis=1))
            is_gross = errors > _GROSS * bounds
            row = {
                "scene": case,
                "planned from": plan,
                "median error at the bound (°)": f"{_median_at(bounds):.3g}",
                "median error (°)": f"{np.median(errors):.3g}",
                f"errors over {_GROSS} bounds (%)": _percent(is_gross.mean(axis=1)),
                "their share of the squared error": f"{(errors[is_gross] ** 2).sum() / (errors**2).sum():.0%}",
                "more targets lost than with the true angles (%)": _percent(lost[-1] - lost[0], "+")
                if lost[1:]
                else "",
            }
            rows.append(row)
    write_table("isac_plans", list(rows[0]), [list(row.values()) for row in rows])
