"""Find one trial of an experiment and run it again, alone."""

import shlex
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.model.places import midpoint
from masense.numerics.compiled import compiled
from masense.options.checking import unknown
from masense.options.text import parsed
from masense.result import Estimate, Look
from masense.sensing.loop import take_look, with_paths
from masense.trials.curve import Curve
from masense.trials.experiment import Experiment
from masense.trials.preflight import failure_place
from masense.trials.running import TrialError, trial_steps


class Replayed(NamedTuple):
    truth: Estimate
    looks: tuple[Look, ...]
    estimates: list[Estimate]  # each that was made, with the looks until then
    failure: str


def find_curve(name: str, experiment: Experiment, wanted: Mapping[str, str]) -> Curve:
    """The one curve point with the `wanted` cells, which are given as text."""
    curves, columns = experiment.curves, list(experiment.curves[0].keys)
    for key, text in wanted.items():
        if key not in columns:
            raise unknown("swept key", key, columns[2:])
        choices = dict.fromkeys(curve.keys[key] for curve in curves)
        value = text if text in choices else parsed(text)
        if not (curves := [curve for curve in curves if curve.keys[key] == value]):
            raise ValueError(f"{name} has no {key} {text}: choose from {', '.join(map(str, choices))}")
    if open_keys := [key for key in columns if len({curve.keys[key] for curve in curves}) > 1]:
        raise ValueError(
            f"{name} has several values of {' and '.join(open_keys)}: say which, as in `{command(name, curves[0], 0)}`"
        )
    return curves[0]


def command(name: str, curve: Curve, trial: int) -> str:
    words = ["masense", "replay", name, "--trial", str(trial)]
    for key, value in curve.keys.items():
        if key not in ("method", "design"):
            words += ["--at", f"{key}={value}"]
        elif value is not None:
            words += [f"--{key}", value]
    return shlex.join(words)


def replay_trial(curve: Curve, trial: int) -> Replayed:
    """If the method or the design fails, the looks taken until then are kept."""
    setting, steps, failure = curve.setting, [], ""
    if not setting.scene.traits.has_targets:
        raise ValueError(
            "the scene link has no targets to draw. In Python, masense.simulate(scene='link', "
            f"seed={setting.seed}, trial={trial}, ...).link is this trial's link, which masense.place takes"
        )
    try:
        with compiled():
            scene = setting.draw_scene(trial)
            for step in trial_steps(setting, scene):
                steps.append(step)
    except (Exception, SystemExit) as error:
        failure = f"{TrialError(trial, setting, error)} ({failure_place(error)})"
    try:
        scene = setting.draw_scene(trial)
        looks = steps[-1].looks if steps else (take_look(scene.measure, *setting.positions(None, scene.link)),)
    except (Exception, SystemExit) as error:  # the scene itself is at fault, so there is nothing to draw
        raise ValueError(failure) from error
    estimates = [with_paths(setting.method, each) if len(each.angles_deg) else each for each, *_ in steps]
    truth = Estimate(
        angles_deg=scene.angles_deg,
        elevations_deg=scene.elevations_deg,
        curvatures=None if scene.ranges is None else 1 / scene.ranges,
        origin=None if scene.ranges is None else np.array(setting.origin or midpoint([looks[0].tx, looks[0].rx])),
    )
    return Replayed(truth, looks, estimates, failure)


def place_rows(replayed: Replayed) -> dict[str, Reals]:
    """The targets' coordinates by their labels: the truth's, then each look's."""
    named = {"truth": replayed.truth} | {f"look {len(each.looks)}": each for each in replayed.estimates}
    quantities = {
        "angles_deg": "(deg)" if replayed.truth.elevations_deg is None else "azimuth (deg)",
        "elevations_deg": "elevation (deg)",
        "ranges": "range (wavelengths)",
        "origin": "origin (wavelengths)",
    }
    return {
        f"{name:6} {label}": np.atleast_1d(values)
        for quantity, label in quantities.items()
        for name, each in named.items()
        if (values := getattr(each, quantity)) is not None
    }
