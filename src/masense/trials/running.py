"""Running trials, for the workflow and for `compare` alike. No trial is ever dropped."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from masense.aliases import Row
from masense.result import Estimate, path_records
from masense.sensing.loop import Step, steps, take_look
from masense.trials.setting import Setting
from masense.trials.simulation import Scene, bounds_deg, echo_power

_BATCH_TRIALS, _BATCH_ELEMENTS = 250, 500_000


class TrialError(ValueError):
    def __init__(self, trial: int, setting: Setting, cause: BaseException) -> None:
        who = " with ".join(each.name for each in setting.functions if each.kind != "scene" or not each.built_in)
        where = f"seed {setting.seed}, trial {trial}, {setting.targets} targets, {setting.snr_db:g} dB"
        super().__init__(f"{who} failed at {where}: {type(cause).__name__}: {cause}")
        self.trial = trial


def trial_steps(setting: Setting, scene: Scene, first: Row | None = None) -> Iterator[Step]:
    """The step after each look, or after each later one if the `first` look's row is at hand."""
    targets = setting.targets if setting.known_count else None
    start = _restored(setting, scene, first) if first else None
    for step in steps(scene.measure, targets, setting.method, setting.positions, setting.looks, start):
        angles_deg = step.estimate.angles_deg.tolist()
        if not all(-90 <= angle <= 90 for angle in angles_deg):
            raise ValueError(f"the angles are not finite and within ±90°: {angles_deg}")
        if targets not in (None, len(angles_deg)):
            raise ValueError(f"there are {len(angles_deg)} angles for {targets} targets")
        yield step


def run_trial(setting: Setting, trial: int, first: Row | None = None) -> tuple[Scene, Step]:
    try:
        scene = setting.draw_scene(trial)
        *_, last = trial_steps(setting, scene, first)
    except (Exception, SystemExit) as error:
        raise TrialError(trial, setting, error) from error
    return scene, last


def run_trials(
    setting: Setting, trials: range, threads: int, advance: Callable[[], Any], firsts: Iterable[Row] | None = None
) -> Iterator[list[Row]]:
    """The trials' rows, a batch at a time, so that memory does not grow with their number."""

    def run_part(part: list[tuple[int, Row | None]]) -> list[tuple[Scene, Step]]:
        outcomes = []
        for trial, first in part:
            outcomes.append(run_trial(setting, trial, first))
            advance()
        return outcomes

    size = max(1, min(_BATCH_TRIALS, _BATCH_ELEMENTS // (len(setting.tx) * len(setting.rx) * setting.looks)))
    waiting = zip(trials, itertools.repeat(None, len(trials)) if firsts is None else firsts, strict=True)
    with Parallel(threads, backend="threading") as parallel:
        while batch := list(itertools.islice(waiting, size)):
            # Loading compiled code is no part of a trial's time. A released plug-in was never called twice.
            if batch[0][0] == trials[0] and not any(each.form.released for each in setting.functions):
                run_trial(setting, *batch[0])
            share = -(-len(batch) // threads)
            parts = parallel(delayed(run_part)(batch[at : at + share]) for at in range(0, len(batch), share))
            yield _rows(setting, [trial for trial, _ in batch], [outcome for part in parts for outcome in part])


def _rows(setting: Setting, trials: list[int], outcomes: list[tuple[Scene, Step]]) -> list[Row]:
    rows, bounds = [], bounds_deg([scene for scene, _ in outcomes], len(setting.tx))
    for trial, (scene, (estimate, estimate_s, design_s)), bound in zip(trials, outcomes, bounds, strict=True):
        row = {
            "trial": trial,
            "true_deg": scene.angles_deg,
            "estimate_deg": estimate.angles_deg,
            "std_deg": np.full(len(estimate.angles_deg), np.nan) if estimate.std_deg is None else estimate.std_deg,
            "bound_deg": bound,
            "tx": estimate.tx,
            "rx": estimate.rx,
            "echo_power": echo_power(scene),
            "estimate_s": estimate_s,
            "design_s": design_s,
        }
        rows.append(row | _rest_of(estimate) if setting.looks == 1 else row)
    return rows


def _rest_of(estimate: Estimate) -> Row:
    """What else a first look's row must hold, for later looks to go on from it."""
    paths = estimate.paths.view(np.ndarray)
    return {name: paths[name] for name in ("departure_deg", "arrival_deg")} | {
        "path_gains": np.ascontiguousarray(paths["gain"]).view(np.float64),
        "noise_power": float(estimate.noise_power),
        "has_std": int(estimate.std_deg is not None),
        "support": np.empty(0, np.float32) if estimate.support is None else estimate.support.ravel(),
    }


def _restored(setting: Setting, scene: Scene, row: Row) -> Step:
    gains, cells = row["path_gains"].view(np.complex128), round(len(row["support"]) ** 0.5)
    estimate = Estimate(
        angles_deg=row["estimate_deg"],
        paths=path_records(row["departure_deg"], row["arrival_deg"], gains, len(row["estimate_deg"])),
        noise_power=row["noise_power"],
        looks=(take_look(scene.measure, *setting.positions(None)),),
        std_deg=row["std_deg"] if row["has_std"] else None,
        support=row["support"].reshape(cells, cells) if cells else None,
    )
    return Step(estimate, row["estimate_s"])
