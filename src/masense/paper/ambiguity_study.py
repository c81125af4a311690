"""The job behind the ambiguity figure: TAF and PAF arrays for pairs of targets 0.28 apart in sin θ (section VI)."""

from typing import Any

import numpy as np
import pandas as pd

from masense.aliases import Options, Reals
from masense.model.ambiguity import SIX_DB, ambiguity, mainlobe_width, pattern, semi_axis
from masense.model.hardware import Hardware
from masense.model.places import Places
from masense.model.scenes import Multipath, complex_normal, echo_powers
from masense.numerics.compiled import compiled
from masense.options.declaring import options_of
from masense.plugins.functions import Function, find
from masense.result import to_degrees
from masense.sensing.limits import check_looks
from masense.sensing.loop import estimate_looks, place, take_look
from masense.store.paths import ambiguity_path
from masense.store.provenance import stamp
from masense.store.tables import write_table
from masense.trials.draws import Draws
from masense.trials.known_echo import KnownEcho
from masense.trials.simulation import Scene

OFFSET = 0.28
SNR_DB = 20.0
_AS_IN_THE_PAPER = {
    "coherence": "none",
    "mutual_coupling": None,
    "element_pattern": None,
    "gain_error": 0.0,
    "frames": 1,
}


def sidelobe_db(tx: Reals, rx: Reals, half_box: float) -> float:
    """The mean of |χ|² over the box about (OFFSET, OFFSET)."""
    offsets = OFFSET + half_box * np.linspace(-1, 1, 17)
    return float(10 * np.log10(np.mean(np.abs(ambiguity(tx, rx, offsets, offsets)) ** 2)))


def measured_width(tx: Reals, rx: Reals) -> float:
    """The width of the 6 dB contour along the axis on which it is narrower."""
    halves = []
    for positions in (tx, rx):
        offsets = semi_axis(positions) * np.linspace(0, 2.5, 101)
        powers = pattern(positions, offsets)
        past = int((powers < SIX_DB).argmax())
        halves.append(np.interp(SIX_DB, powers[[past, past - 1]], offsets[[past, past - 1]]) if past else np.inf)
    return 2 * float(min(halves))


def _scene(trial: int, settings: Any) -> Scene:
    """Two targets that are OFFSET apart."""
    rng = np.random.default_rng([3, trial, settings["seed"]])
    limit = max(np.sin(np.radians(settings["fov_deg"])), OFFSET / 2)
    sines = rng.uniform(-limit, limit - OFFSET) + np.array([0, OFFSET])
    powers = echo_powers(sines, rng.uniform(settings["range_min_m"], settings["range_max_m"], 2), settings)
    paths = Multipath(Places.on_line(sines), np.sqrt(powers / powers.sum()) * complex_normal(rng, 2, 2), settings)
    draws = Draws(settings["seed"], 0, trial)
    return Scene(to_degrees(sines), KnownEcho(paths, draws), draws, SNR_DB, 0)


def _function(kind: str, name: str, settings: Options) -> Function:
    function = find(kind, name)
    return function.with_checked_options({key: settings[key] for key in function.form.options})


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    settings: dict[str, Any] = arguments["parameters"] | _AS_IN_THE_PAPER | {"offset": OFFSET, "snr_db": SNR_DB}
    hardware = Hardware(**{key: settings[key] for key in options_of(Hardware)})
    method = _function("method", "msp", settings)
    designs = [_function("design", name, settings) for name in ("dpgd-taf", "dpgd-paf")]
    half_box, rows = 1 / settings["cells"], []
    for trial in range(settings["trials"]):
        look = take_look(_scene(trial, settings).measure, *place(designs[0], hardware, None))
        with compiled():
            check_looks(method, 2, [look])
            first = estimate_looks(method, [look], 2)
            arrays = [place(design, hardware, first)[:2] for design in designs]
        for design, (tx, rx) in zip(designs, arrays, strict=True):
            row = {
                "trial": trial,
                "design": design.name,
                "tx": tx,
                "rx": rx,
                "sidelobe_db": sidelobe_db(tx, rx, half_box),
            }
            rows.append(row | {"measured_width": measured_width(tx, rx), "predicted_width": mainlobe_width(tx, rx)})
    write_table(ambiguity_path(arguments["prefix"]), pd.DataFrame(rows), stamp(settings, fingerprint=fingerprint))
