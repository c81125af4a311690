"""The stress tests of an experiment: one job for the curve points that differ only in their SNR.

A test's file is named after its points' series, so whatever replaces their trials replaces the test too.
"""

from collections import defaultdict
from typing import NamedTuple

from masense.store.paths import STRESS
from masense.study.code import code_of, digest
from masense.study.results import Result
from masense.study.shard_plan import ShardPlan
from masense.trials.experiment import Experiment
from masense.trials.stress import stress_key

_RUNS_OF_A_SCENE = 4  # on average, at most


class StressTest(NamedTuple):
    result: Result
    points: list[int]  # their places in the experiment
    minutes: int


def _test(name: str, experiment: Experiment, shards: ShardPlan, indices: list[int]) -> tuple[str, StressTest]:
    goal, curve = experiment.goal, experiment.curves[indices[0]]
    series = [shards.of_experiment(name)[index] for index in indices]
    points = [
        {"scoring": curve.scoring, "folder": each.folder.as_posix(), "snr_db": each.setting.snr_db} for each in series
    ]
    arguments = {"setting": curve.setting.description(), "points": points, "first": goal.first, "trials": goal.stressed}
    of_trials = series[0].code
    code = code_of(("masense.study.jobs.stress", *of_trials.modules), of_trials.plugins)
    key = digest([code.fingerprint, arguments])
    file = STRESS / name / f"{key}.json"
    behind = tuple(shard for each in series for shard in shards.files(each, 0, goal.first))
    result = Result(code, arguments | {"file": file.as_posix()}, (file,), (), behind)
    return key, StressTest(result, indices, shards.minutes(series[0].name, _RUNS_OF_A_SCENE * goal.stressed))


def stress_tests(name: str, experiment: Experiment, shards: ShardPlan) -> dict[str, StressTest]:
    """By the names of their files. Weighted trials need none."""
    groups = defaultdict(list)
    for index, curve in enumerate(experiment.curves):
        if experiment.goal.stressed and curve.scoring.has_method and curve.scoring.faded_weight is None:
            groups[stress_key(curve.setting, curve.scoring)].append(index)
    return dict(_test(name, experiment, shards, indices) for indices in groups.values())
