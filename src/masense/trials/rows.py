"""A trial's record as a row, and a first look's row as the step from which later looks go on."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals, Row
from masense.estimators.level import is_level
from masense.result import ELEVATION_FIELDS, Estimate, Look, path_records
from masense.sensing.loop import Step
from masense.trials.simulation import Scene, bound_columns, scene_columns

_OPTIONAL = ("std_deg", "elevations_deg", "elevation_std_deg", "curvatures", "curvature_std")


class Outcome(NamedTuple):
    """A trial that has just been run."""

    trial: int
    scene: Scene
    step: Step


@cache
def _unknown(count: int) -> Reals:
    return np.broadcast_to(np.nan, count)


def _or_unknown(count: int, **columns: Reals | None) -> Row:
    return {name: _unknown(count) if values is None else values for name, values in columns.items()}


def trial_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    rows, bounds = [], bound_columns([outcome.scene for outcome in outcomes])
    for index, (trial, scene, (estimate, looks, estimate_s, design_s)) in enumerate(outcomes):
        row = {
            "trial": trial,
            **_or_unknown(
                len(scene.angles_deg),
                true_deg=scene.angles_deg,
                true_elevation_deg=scene.elevations_deg,
                true_range=scene.ranges,
            ),
            **_or_unknown(
                len(estimate.angles_deg),
                estimate_deg=estimate.angles_deg,
                std_deg=estimate.std_deg,
                estimate_elevation_deg=estimate.elevations_deg,
                elevation_std_deg=estimate.elevation_std_deg,
                estimate_range=estimate.ranges,
                range_std=estimate.range_std,
            ),
            **{name: values[index] for name, values in bounds.items()},
            "tx": estimate.tx.ravel(),
            "rx": estimate.rx.ravel(),
            **scene_columns(scene),
            "first_sum": looks[0].y.sum().real,  # by which to tell whether the scene repeats
            "estimate_s": estimate_s,
            "design_s": design_s,
        }
        rows.append(row)
    return rows


def stored_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    """A shard's. Those of a first look hold all its estimate."""
    rows = zip(trial_rows(outcomes), (outcome.step for outcome in outcomes), strict=True)
    return [row | _rest_of(step.estimate) if len(step.looks) == 1 else row for row, step in rows]


def _rest_of(estimate: Estimate) -> Row:
    paths = estimate.paths.view(np.ndarray)
    return {
        **{
            name: paths[name] if name in paths.dtype.names else np.empty(0)
            for name in ("departure_deg", "arrival_deg", *ELEVATION_FIELDS)
        },
        **_or_unknown(len(estimate.angles_deg), curvatures=estimate.curvatures, curvature_std=estimate.curvature_std),
        "origin": np.empty(0) if estimate.origin is None else np.atleast_1d(estimate.origin),
        "path_gains": np.ascontiguousarray(paths["gain"]).view(np.float64),
        "noise_power": float(estimate.noise_power),
        "given": sum(1 << bit for bit, name in enumerate(_OPTIONAL) if getattr(estimate, name) is not None),
        "support": np.empty(0, np.float32) if estimate.support is None else estimate.support.ravel(),
    }


def restored(row: Row, look: Look) -> Step:
    gains, cells, planar = row["path_gains"].view(np.complex128), round(len(row["support"]) ** 0.5), look.tx.ndim > 1
    has_elevations = planar and not is_level([look])
    departure, arrival = (
        np.column_stack([row[f"{end}_deg"], row[f"{end}_elevation_deg"]]) if has_elevations else row[f"{end}_deg"]
        for end in ("departure", "arrival")
    )
    stored = row | {"elevations_deg": row["estimate_elevation_deg"]}
    estimate = Estimate(
        angles_deg=row["estimate_deg"],
        paths=path_records(departure, arrival, gains, len(row["estimate_deg"])),
        noise_power=row["noise_power"],
        looks=(Look(look.y, row["tx"].reshape(look.tx.shape), row["rx"].reshape(look.rx.shape)),),
        support=row["support"].reshape(cells, cells) if cells else None,
        origin=None if not len(row["origin"]) else row["origin"] if planar else float(row["origin"][0]),
        **{name: stored[name] for bit, name in enumerate(_OPTIONAL) if row["given"] >> bit & 1},
    )
    return Step(estimate, (look,), row["estimate_s"])
