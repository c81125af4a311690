"""The job behind the ambiguity figure: TAF and PAF arrays for pairs of targets 0.28 apart in sin θ (section VI)."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from masense.aliases import Reals
from masense.design.ambiguity import SIX_DB, ambiguity, mainlobe_width, semi_axis
from masense.model.arrays import steering
from masense.model.scenes import complex_normal, path_powers
from masense.paper.catalogue import AMBIGUITY_ARRAYS
from masense.sensing.api import estimate_looks, first_positions, next_positions, take_look
from masense.study.store.provenance import stamp
from masense.study.store.tables import write_table
from masense.trials.draws import Rig, draw

OFFSET = 0.28
SNR_DB = 20.0


def sidelobe_db(tx: Reals, rx: Reals, half_box: float) -> float:
    """The mean of |χ|² over the box about (OFFSET, OFFSET)."""
    offsets = OFFSET + half_box * np.linspace(-1, 1, 17)
    return float(10 * np.log10(np.mean(np.abs(ambiguity(tx, rx, offsets, offsets)) ** 2)))


def measured_width(tx: Reals, rx: Reals) -> float:
    """The width of the 6 dB contour along the axis on which it is narrower."""
    halves = []
    for positions in (tx, rx):
        offsets = semi_axis(positions) * np.linspace(0, 2.5, 101)
        pattern = np.abs(steering(positions, offsets).mean(axis=0)) ** 2
        past = int((pattern < SIX_DB).argmax())
        halves.append(np.interp(SIX_DB, pattern[[past, past - 1]], offsets[[past, past - 1]]) if past else np.inf)
    return 2 * float(min(halves))


def _rig(trial: int, settings: dict[str, Any]) -> Rig:
    """A trial of two targets, placed anew so that they are OFFSET apart."""
    rng = np.random.default_rng([3, trial, settings["seed"]])
    sines = rng.uniform(-1, 1 - OFFSET) + np.array([0, OFFSET])
    powers = path_powers(sines, rng.uniform(settings["range_min_m"], settings["range_max_m"], 2), settings)
    gains = np.sqrt(powers / powers.sum()) * complex_normal(rng, 1, 2, 2)
    return Rig(dataclasses.replace(draw(trial, settings | {"targets": 0}), sines=sines, gains=gains), SNR_DB, 0)


def run(order: dict[str, Any]) -> None:
    settings = order["parameters"] | {"offset": OFFSET, "snr_db": SNR_DB}
    half_box, rows = 1 / settings["cells"], []
    for trial in range(settings["trials"]):
        look = take_look(_rig(trial, settings).measure, *first_positions("dpgd-paf", settings))
        first = estimate_looks([look], 2, "msp", settings)
        for design in ("dpgd-taf", "dpgd-paf"):
            tx, rx = next_positions(first, design, settings)
            row = {"trial": trial, "design": design, "tx": tx, "rx": rx, "sidelobe_db": sidelobe_db(tx, rx, half_box)}
            rows.append(row | {"measured_width": measured_width(tx, rx), "predicted_width": mainlobe_width(tx, rx)})
    write_table(AMBIGUITY_ARRAYS, pd.DataFrame(rows), stamp(settings))
