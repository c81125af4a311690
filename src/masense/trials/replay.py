"""Find one trial of the last run and run it again, alone."""

import shlex
import traceback
from collections.abc import Mapping
from typing import Any, NamedTuple

from masense.aliases import Reals
from masense.parameters import unknown
from masense.result import Estimate, Look
from masense.study.jobs.shard import TrialError
from masense.study.plan import Curve, Plan
from masense.trials.draws import draw
from masense.trials.running import first_look, first_measurement, second_look


class Replayed(NamedTuple):
    sines: Reals  # the truth
    looks: tuple[Look, ...]
    estimates: list[Estimate]  # after each look that succeeded
    failure: str


def find_curve(plan: Plan, experiment: str, wanted: Mapping[str, Any]) -> Curve:
    """The one curve point with the `wanted` method, design and swept values."""
    if experiment not in plan.curves:
        raise unknown("experiment", experiment, plan.curves)
    keys = plan.study.experiments[experiment].keys
    curves = [(_identity(curve, keys), curve) for curve in plan.curves[experiment]]
    for key, value in wanted.items():
        if key not in curves[0][0]:
            raise unknown("swept key", key, keys)
        choices = list(dict.fromkeys(identity[key] for identity, _ in curves))
        curves = [(identity, curve) for identity, curve in curves if identity[key] == value]
        if not curves:
            raise ValueError(f"{experiment} has no {key} {value}: choose from {', '.join(map(str, choices))}")
    if open_keys := [key for key in curves[0][0] if len({identity[key] for identity, _ in curves}) > 1]:
        raise ValueError(
            f"{experiment} has several values of {' and '.join(open_keys)}: say which, as in "
            f"`{command(experiment, curves[0][1], keys, 0)}`"
        )
    return curves[0][1]


def _identity(curve: Curve, keys: list[str]) -> dict[str, Any]:
    return {"method": curve.method, "design": curve.design} | {key: curve.point[key] for key in keys}


def command(experiment: str, curve: Curve, keys: list[str], trial: int) -> str:
    words = ["masense", "replay", experiment, "--trial", str(trial), "--method", curve.method]
    words += ["--design", curve.design] if curve.design else []
    return shlex.join(words + [word for key in keys for word in ("--at", f"{key}={curve.point[key]}")])


def command_for_series(plan: Plan, series: str, trial: int) -> str | None:
    for experiment, curves in plan.curves.items():
        for curve in curves:
            if series in (each.name for each in (curve.series, *curve.series.needs)):
                return command(experiment, curve, plan.study.experiments[experiment].keys, trial)
    return None


def replay_trial(curve: Curve, trial: int) -> Replayed:
    if not 0 <= trial < curve.point["trials"]:
        raise ValueError(f"the trials are numbered from 0 to {curve.point['trials'] - 1}, so there is no {trial}")
    settings = curve.series.settings
    drawn, outcomes, failure = draw(trial, settings), [], ""
    try:
        outcomes.append(first_look(drawn, settings))
        if curve.design:
            outcomes.append(second_look(outcomes[0], settings))
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        failure = f"{TrialError(trial, settings, error)} ({place.filename}, line {place.lineno})"
    looks = outcomes[-1].estimate.looks if outcomes else (first_measurement(drawn, settings)[1],)
    return Replayed(drawn.sines, looks, [outcome.estimate for outcome in outcomes], failure)
