"""From a checked config to the results that the workflow asks for. The rules hold no logic but calls to this."""

from functools import cached_property

from masense.paper import catalogue
from masense.paper.catalogue import Figure
from masense.sensing.functions import find
from masense.study.code import code_of
from masense.study.config import Study
from masense.study.results import Result
from masense.study.shard_plan import ShardPlan, compiled_markers
from masense.study.store import paths
from masense.trials.keys import HARDWARE

_AMBIGUITY_TRIALS = 500  # at most: the study is one job
_AMBIGUITY_FUNCTIONS = {"scene": "paper", "method": "msp", "design": "dpgd-paf"}


class Plan:
    def __init__(self, study: Study) -> None:
        code_of.cache_clear()
        self.study, self.shards = study, ShardPlan(study)
        built_in = catalogue.PAPER_FIGURES | catalogue.HEADLINE
        self.figures: dict[str, Figure] = {
            name: figure for name, figure in built_in.items() if figure.experiment in (None, *study.experiments)
        } | {name: catalogue.default_figure(name) for name in study.experiments}
        self._curves: dict[str, Result] = {}

    # Targets

    def figure_files(self, *names: str) -> list[str]:
        return [str(file) for name in names if name in self.figures for file in paths.figure_paths(name)]

    def paper_files(self) -> list[str]:
        return [*self.figure_files(*catalogue.PAPER_FIGURES), str(paths.CLAIMS)]

    def beyond_files(self) -> list[str]:
        return self.figure_files(*catalogue.BEYOND_EXPERIMENTS, *catalogue.HEADLINE)

    def own_files(self) -> list[str]:
        built_in = (*catalogue.PAPER_EXPERIMENTS, *catalogue.BEYOND_EXPERIMENTS)
        return self.figure_files(*(name for name in self.study.experiments if name not in built_in))

    # Results

    def curves(self, name: str) -> Result:
        if name not in self._curves:
            experiment, series = self.study.experiments[name], self.shards.of_experiment[name]
            points = [
                {"keys": list(curve.keys.items()), "cells": curve.cells, "folder": each.folder.as_posix()}
                for curve, each in zip(experiment.curves, series, strict=True)
            ]
            arguments = {"experiment": name, "parameters": experiment.parameters, "entries": experiment.entries}
            self._curves[name] = Result(
                code_of(("masense.study.jobs.aggregate",)),
                arguments | {"points": points},
                (paths.curves_path(name), paths.resamples_path(name), paths.estimates_path(name)),
                shards=tuple({file: None for each in series for file in self.shards.files(each, 0, experiment.trials)}),
            )
        return self._curves[name]

    @cached_property
    def ambiguity(self) -> Result:
        functions = [find(kind, name) for kind, name in _AMBIGUITY_FUNCTIONS.items()]
        keys = ("seed", *HARDWARE, *(key for function in functions for key in function.form.options))
        parameters = {key: self.study.defaults[key] for key in keys}
        parameters["trials"] = min(self.study.defaults["trials"], _AMBIGUITY_TRIALS)
        code = code_of(("masense.paper.ambiguity_study", *(function.module for function in functions)))
        return Result(code, parameters, (paths.AMBIGUITY_ARRAYS,))

    def ambiguity_markers(self) -> list[str]:
        return compiled_markers(*(find(kind, name) for kind, name in _AMBIGUITY_FUNCTIONS.items()))

    def figure(self, name: str) -> Result:
        module, function, experiment = self.figures[name]
        data = self.curves(experiment) if experiment else self.ambiguity
        code = code_of(("masense.study.jobs.figure", f"masense.plots.{module}"))
        arguments = {"name": name, "module": code.modules[1], "function": function, "table": data.files[0].as_posix()}
        return Result(code, arguments, paths.figure_paths(name), (data,))

    @cached_property
    def claims(self) -> Result:
        names = [name for name in catalogue.PAPER_EXPERIMENTS if name in self.study.experiments]
        sources = (*map(self.curves, names), self.ambiguity)
        return Result(code_of(("masense.paper.claims.page",)), {"experiments": names}, (paths.CLAIMS,), sources)
