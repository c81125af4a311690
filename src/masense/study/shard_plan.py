"""Which shards a study needs, which rule makes each, and what its job is told."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Set
from contextlib import suppress
from pathlib import Path

from masense.paper.catalogue import PAPER_FIGURES
from masense.paper.readings import READINGS, prefix
from masense.plugins.functions import Function
from masense.plugins.registry import BUILT_IN
from masense.scoring.goal import CHECKS
from masense.store.paths import COMPILED
from masense.store.shard_ranges import ShardRange, covering, overlapping, shard_path, stored_ranges
from masense.study.code import code_of
from masense.study.config import Study
from masense.study.jobs.warm_up import WITH_KERNELS
from masense.study.series import Series, forced_folders, retire
from masense.study.snakemake_internals import STAGES
from masense.trials.curve import Curve

_GENEROUS_TRIAL_S = 0.25  # for 8×8 antennas and two looks; the slowest built-in method takes a twentieth of this
_OTHER_RULES = (
    *PAPER_FIGURES,
    *STAGES.values(),
    "compile_kernels",
    "ambiguity_study",
    "audit_summary",
    "precision_round",
    "trial_counts",
    "stress_test",
    "reading_ambiguity",
    "reading_claims",
    "capacity_claims",
)


def function_rules(study: Study) -> dict[str, tuple[str, str]]:
    """By the rule's name, its function's kind and name. Built-in methods and designs always have a rule."""
    kinds = {name: kind for kind in ("method", "design") for name in BUILT_IN[kind]}
    for curve in (curve for experiment in study.experiments.values() for curve in experiment.curves):
        kinds |= {each.name: each.kind for each in curve.setting.functions if each.name not in BUILT_IN[each.kind]}
    rules: dict[str, tuple[str, str]] = {}
    for name, kind in kinds.items():
        rule = re.sub(r"\W", "_", name)
        while rule in rules or rule in _OTHER_RULES:
            rule += "_"
        rules[rule] = "scene" if kind == "link" else kind, name  # a link is drawn with the scene
    return rules


def _marker(module: str) -> Path:
    """Its name must change only with the series' names, as Snakemake would run their stored shards again."""
    return COMPILED / f"{module}-{code_of((module,)).fingerprint}.done"


def compiled_markers(*functions: Function) -> list[str]:
    """What must be compiled first."""
    return [str(_marker(module)) for module in WITH_KERNELS if any(each.module == module for each in functions)]


def uncompiled_modules() -> list[str]:
    return [module for module in WITH_KERNELS if not _marker(module).exists()]


class ShardPlan:
    """`forced` holds the functions and the kinds that are to run again. `forces_all` does so for what is asked for."""

    def __init__(self, study: Study, forced: Set[str] = frozenset(), forces_all: bool = False) -> None:
        self._study, self._named, self._forced = study, forced, {"scene"} if forces_all else forced
        self._series: dict[str, Series] = {}
        self._extents: dict[str, tuple[int, int]] = {}  # the most trials asked of a series, and its shard size then
        self._cuts: dict[str, set[int]] = defaultdict(set)  # the counts at which a run to a precision may stop
        self._ranges: dict[tuple[str, int], list[ShardRange]] = {}
        self._of_experiment: dict[str, list[Series]] = {}
        self._asked_for: set[Series] = set()
        for name in study.experiments:
            self._add(name, study.shard_size)

    def retire_forced(self) -> None:
        """Before the first job, so that no later run goes back to the older shards."""
        left = (folder for series in self._asked_for if series.is_forced for folder in series.folders[:-1])
        retire([*forced_folders(self._named), *left])

    @property
    def users_series(self) -> list[Series]:
        """Those in which a function of the user's has a part."""
        return [series for series in self._series.values() if series.code.plugins]

    def _add(self, name: str, shard_size: int) -> None:
        experiment = self._study.experiment(name)
        goal, first = experiment.goal, self._study.first_trials(name)
        cuts = {first, goal.most, *(count for count in CHECKS if count > first)} if goal.precision_db else set()
        self._of_experiment[name] = [Series(curve.setting, self._forced) for curve in experiment.curves]
        for series in (each for last in self._of_experiment[name] for each in (last, last.first) if each):
            self._series[series.name] = series
            self._extents[series.name] = max(self._extents.get(series.name, (0, 0)), (goal.most, shard_size))
            self._cuts[series.name] |= cuts

    def _add_audit(self) -> None:
        """All of it at once, as its experiments share series. More trials make its shards longer, and not more."""
        for reading in self._study.readings:
            for name in self._study.audit:
                if name.startswith(prefix(reading)) and name not in self._of_experiment:
                    self._add(name, READINGS[reading].repeats * self._study.shard_size)
                    self._ranges.clear()

    def of_experiment(self, name: str) -> list[Series]:
        if name not in self._of_experiment:
            self._add_audit()
        return self._of_experiment[name]

    def find_curve(self, name: str) -> tuple[str, Curve]:
        """An experiment and a curve point of it that need this series."""
        wanted = self.series(name).name
        return next(
            (experiment, curve)
            for experiment, listed in self._of_experiment.items()
            for curve, last in zip(self._study.experiment(experiment).curves, listed, strict=True)
            if wanted in (last.name, last.first and last.first.name)
        )

    def series(self, name: str) -> Series:
        if name not in self._series:
            with suppress(ValueError):  # a cluster job of the audit is asked for its shard alone
                self._add_audit()
        if name not in self._series:
            raise ValueError(f"no experiment needs {name}: did the config or the code change during the run?")
        return self._series[name]

    def files(self, series: Series, start: int, stop: int) -> list[str]:
        self._asked_for.add(series)
        (extent, shard_size), cuts = self._extents[series.name], sorted(self._cuts[series.name])
        end = min([extent, *(cut for cut in cuts if cut >= stop)])
        if (key := (series.name, end)) not in self._ranges:
            self._ranges[key] = covering(stored_ranges(series.folder), 0, end, shard_size, cuts)
        return [str(shard_path(series.folder, each)) for each in overlapping(self._ranges[key], start, stop)]

    def behind(self, experiment: str, counts: list[int]) -> tuple[str, ...]:
        """The shards that hold so many trials of each of its curve points."""
        points = zip(self.of_experiment(experiment), counts, strict=True)
        return tuple({file: None for series, count in points for file in self.files(series, 0, count)})

    def inputs(self, name: str, start: int, stop: int) -> list[str]:
        first = self.series(name).first
        return self.files(first, start, stop) if first else []

    def compiled(self, name: str) -> list[str]:
        return compiled_markers(*self.series(name).setting.functions)

    def description(self, name: str) -> str:
        return json.dumps(self.series(name).description())

    def message(self, name: str, start: int, stop: int) -> str:
        return f"{self.series(name).setting}, trials {start} to {stop - 1}"

    def minutes(self, name: str, trials: int) -> int:
        setting = self.series(name).setting
        growth = max(1.0, len(setting.tx) * len(setting.rx) / 64) * max(1.0, setting.targets / 6) ** 4
        growth *= max(1.0, setting.looks / 2) ** 2
        further_coordinates = isinstance(setting.tx[0], list) + (setting.method.options.get("wavefront") == "spherical")
        growth *= 10**further_coordinates
        return min(5 + math.ceil(trials * _GENEROUS_TRIAL_S * growth / 60), 24 * 60)
