"""One trial of any method and design, made of the steps that `masense.sense` takes. No method is known by name."""

import time
from typing import NamedTuple

import numpy as np

from masense.aliases import Options, Reals
from masense.model.bounds import bound_deg, fisher_information
from masense.result import Estimate, Look, path_records, to_degrees
from masense.sensing.api import estimate_looks, next_positions, take_look
from masense.study.store.shards import Row
from masense.trials.draws import Draw, Rig


class Outcome(NamedTuple):
    rig: Rig
    estimate: Estimate
    estimate_s: float  # CPU time, which other jobs on the machine do not inflate
    design_s: float = 0.0


def first_measurement(drawn: Draw, settings: Options) -> tuple[Rig, Look]:
    rig = Rig(drawn, settings["snr_db"], settings["position_error"])
    return rig, take_look(rig.measure, np.array(settings["tx"]), np.array(settings["rx"]))


def _estimate(looks: list[Look], settings: Options, earlier: Estimate | None = None) -> tuple[Estimate, float]:
    targets, start = settings["targets"] if settings["known_count"] else None, time.thread_time()
    estimate = estimate_looks(looks, targets, settings["method"], settings, earlier)
    seconds = time.thread_time() - start
    if not all(-90 <= angle <= 90 for angle in estimate.angles_deg.tolist()):
        raise ValueError(f"the angles are not finite and within ±90°: {estimate.angles_deg}")
    if targets is not None and len(estimate.angles_deg) != targets:
        raise ValueError(f"there are {len(estimate.angles_deg)} angles for {targets} targets")
    return estimate, seconds


def first_look(drawn: Draw, settings: Options) -> Outcome:
    rig, look = first_measurement(drawn, settings)
    return Outcome(rig, *_estimate([look], settings))


def second_look(first: Outcome, settings: Options) -> Outcome:
    start = time.thread_time()
    positions = next_positions(first.estimate, settings["design"], settings)
    design_s = time.thread_time() - start
    looks = [*first.estimate.looks, take_look(first.rig.measure, *positions)]
    estimate, seconds = _estimate(looks, settings, first.estimate)
    return Outcome(first.rig, estimate, first.estimate_s + seconds, design_s)


def restored_first_look(drawn: Draw, row: Row, settings: Options) -> Outcome:
    """The first look as it was stored, so that all designs share one estimate of it."""
    rig, look = first_measurement(drawn, settings)
    gains, cells = row["path_gains"].view(np.complex128), round(len(row["support"]) ** 0.5)
    estimate = Estimate(
        angles_deg=row["estimate_deg"],
        paths=path_records(row["departure_deg"], row["arrival_deg"], gains, len(row["estimate_deg"])),
        noise_power=row["noise_power"],
        looks=(look,),
        std_deg=row["std_deg"] if row["has_std"] else None,
        support=row["support"].reshape(cells, cells) if cells else None,
    )
    return Outcome(rig, estimate, row["estimate_s"])


def bounds_deg(rigs: list[Rig], transmitters: int) -> Reals:
    """(trials, K) the bound for all the looks taken, at the positions the antennas really had."""
    sines, positions = np.array([rig.drawn.sines for rig in rigs]), np.array([rig.actual for rig in rigs])
    gains = np.array([rig.gains[: len(rig.actual)] for rig in rigs])
    if not sines.size:
        return sines
    information = fisher_information(
        sines[:, None], gains, positions[..., :transmitters], positions[..., transmitters:]
    )
    return bound_deg(sines, information.sum(axis=1))


def as_rows(outcomes: list[Outcome], settings: Options) -> list[Row]:
    rows, bounds = [], bounds_deg([outcome.rig for outcome in outcomes], settings["tx_antennas"])
    for (rig, estimate, estimate_s, design_s), bound in zip(outcomes, bounds, strict=True):
        row = {
            "trial": rig.drawn.trial,
            "true_deg": to_degrees(rig.drawn.sines),
            "estimate_deg": estimate.angles_deg,
            "std_deg": np.full(len(estimate.angles_deg), np.nan) if estimate.std_deg is None else estimate.std_deg,
            "bound_deg": bound,
            "tx": estimate.tx,
            "rx": estimate.rx,
            "estimate_s": estimate_s,
            "design_s": design_s,
        }
        if "design" not in settings:  # a design may yet follow
            paths = estimate.paths.view(np.ndarray)
            row |= {name: paths[name] for name in ("departure_deg", "arrival_deg")}
            row["path_gains"] = np.ascontiguousarray(paths["gain"]).view(np.float64)
            row["noise_power"], row["has_std"] = float(estimate.noise_power), int(estimate.std_deg is not None)
            row["support"] = np.empty(0, np.float32) if estimate.support is None else estimate.support.ravel()
        rows.append(row)
    return rows
