"""Which shards a study needs, which rule makes each, and what its job is told."""

import json
import math
import re
from contextlib import suppress
from functools import cache

from masense.paper.catalogue import PAPER_FIGURES
from masense.paper.readings import READINGS, prefix
from masense.plugins.functions import Function
from masense.plugins.registry import BUILT_IN
from masense.store.paths import COMPILED
from masense.store.shard_ranges import Span, overlapping, shard_path, stored_spans, tile
from masense.study.code import code_of
from masense.study.config import Study
from masense.study.jobs.warm_up import WITH_KERNELS
from masense.study.series import Series
from masense.trials.experiment import Curve

_GENEROUS_TRIAL_S = 0.25  # for 8×8 antennas and two looks; the slowest built-in method takes a twentieth of this
_OTHER_RULES = (
    *PAPER_FIGURES,
    "compile_kernels",
    "ambiguity_study",
    "audit_summary",
    "reading_ambiguity",
    "reading_claims",
    "first_look",
    "second_look",
)


@cache
def _marker(module: str) -> list[str]:
    """Its name must change only with the series' names, as Snakemake would run their stored shards again."""
    return [f"{COMPILED}/{module}-{code_of((module,)).fingerprint}.done"] if module in WITH_KERNELS else []


def compiled_markers(*functions: Function) -> list[str]:
    """What must be compiled first."""
    modules = dict.fromkeys(each.module for each in functions if each.built_in)
    return [marker for module in modules for marker in _marker(module)]


class ShardPlan:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._series: dict[str, Series] = {}
        self._extents: dict[str, tuple[int, int]] = {}  # the most trials asked of a series, and its shard size then
        self._tilings: dict[str, list[Span]] = {}
        self._of_experiment: dict[str, list[Series]] = {}
        for name in study.experiments:
            self._add(name, study.shard_size)

    def _add(self, name: str, shard_size: int) -> None:
        experiment = self._study.experiment(name)
        self._of_experiment[name] = [Series(curve.setting) for curve in experiment.curves]
        for series in (each for last in self._of_experiment[name] for each in (last, last.first) if each):
            self._series[series.name] = series
            self._extents[series.name] = max(self._extents.get(series.name, (0, 0)), (experiment.trials, shard_size))

    def _add_audit(self) -> None:
        """All of it at once, as its experiments share series. More trials make its shards longer, and not more."""
        for reading in self._study.readings:
            for name in self._study.audit:
                if name.startswith(prefix(reading)) and name not in self._of_experiment:
                    self._add(name, READINGS[reading].repeats * self._study.shard_size)
                    self._tilings.clear()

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

    def rules(self) -> dict[str, tuple[str, str]]:
        """By the rule's name: "method" or "design", and the function's name. Built-in ones always have a rule."""
        kinds = {name: kind for kind in ("method", "design") for name in BUILT_IN[kind]}
        kinds |= {series.owner: "design" if series.first else "method" for series in self._series.values()}
        rules: dict[str, tuple[str, str]] = {}
        for name, kind in kinds.items():
            rule = re.sub(r"\W", "_", name)
            while rule in rules or rule in _OTHER_RULES:
                rule += "_"
            rules[rule] = kind, name
        return rules

    def series(self, name: str) -> Series:
        if name not in self._series:
            with suppress(ValueError):  # a cluster job of the audit is asked for its shard alone
                self._add_audit()
        if name not in self._series:
            raise ValueError(f"no experiment needs {name}: did the config or the code change during the run?")
        return self._series[name]

    def files(self, series: Series, start: int, stop: int) -> list[str]:
        if series.name not in self._tilings:
            stored = stored_spans(series.folder)
            self._tilings[series.name] = tile(stored, 0, *self._extents[series.name])
        return [str(shard_path(series.folder, span)) for span in overlapping(self._tilings[series.name], start, stop)]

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
