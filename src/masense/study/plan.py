"""From a checked config to the files that the workflow asks for. The rules hold no logic but calls to this."""

import itertools
import json
import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from masense import parameters
from masense.paper import catalogue
from masense.paper.catalogue import STORE, Figure
from masense.sensing.registry import DESIGNS, METHODS
from masense.sources import source_hashes
from masense.study.config import Experiment, Study
from masense.study.orders import order_file
from masense.study.series import Series, design_entry, digest, method_entry, planned_fingerprint, series_for
from masense.study.store.tiling import Span, overlapping, shard_path, stored_spans, tile

_AMBIGUITY_TRIALS = 500  # at most: the study is one job
_GENEROUS_TRIAL_S = 0.25  # for 8×8 antennas; the slowest built-in method takes a twentieth of this


class Curve(NamedTuple):
    """One curve point."""

    method: str
    design: str | None
    point: dict[str, Any]
    series: Series


def curves_of(experiment: Experiment) -> Iterator[Curve]:
    for method, design, point in itertools.product(experiment.methods, experiment.designs, experiment.points()):
        yield Curve(method, design, point, series_for(point, method, design))


@cache
def _compiled_marker(module: str) -> list[str]:
    if "masense.numerics.compiled" not in source_hashes([module]):
        return []
    return [f"{STORE}/compiled/{module}-{planned_fingerprint((module,))}.done"]


def _code(module: str) -> dict[str, Any]:
    return {"modules": (module,), "plugins": (), "fingerprint": planned_fingerprint((module,))}


class Plan:
    def __init__(self, study: Study, writes_orders: bool = True) -> None:
        """`writes_orders` is false in a cluster job, which reads the workflow again while others are running."""
        planned_fingerprint.cache_clear()
        self.study, self._writes_orders = study, writes_orders
        self.curves = {name: list(curves_of(experiment)) for name, experiment in study.experiments.items()}
        self._series: dict[str, Series] = {}
        self._trials: dict[str, int] = {}
        self._tilings: dict[str, list[Span]] = {}
        self._orders: dict[str, str] = {}
        for curve in itertools.chain(*self.curves.values()):
            for series in (curve.series, *curve.series.needs):
                self._series[series.name] = series
                self._trials[series.name] = max(self._trials.get(series.name, 0), curve.point["trials"])
        built_in = catalogue.PAPER_FIGURES | catalogue.HEADLINE
        self.figures: dict[str, Figure] = {
            name: figure for name, figure in built_in.items() if figure.experiment in (None, *study.experiments)
        } | {name: catalogue.default_figure(name) for name in study.experiments}

    # Targets

    def figure_files(self, *names: str) -> list[str]:
        present = [name for name in names if name in self.figures]
        return [f"{catalogue.RESULTS}/figures/{name}.{kind}" for name in present for kind in ("pdf", "png")]

    def paper_files(self) -> list[str]:
        return [*self.figure_files(*catalogue.PAPER_FIGURES), str(catalogue.CLAIMS)]

    def beyond_files(self) -> list[str]:
        return self.figure_files(*catalogue.BEYOND_EXPERIMENTS, *catalogue.HEADLINE)

    def own_files(self) -> list[str]:
        built_in = (*catalogue.PAPER_EXPERIMENTS, *catalogue.BEYOND_EXPERIMENTS)
        return self.figure_files(*(name for name in self.study.experiments if name not in built_in))

    # Shards

    def _known(self, name: str) -> Series:
        if name not in self._series:
            raise ValueError(f"no experiment needs {name}: did the config or the code change during the run?")
        return self._series[name]

    def _shard_files(self, series: Series, start: int, stop: int) -> list[str]:
        if series.name not in self._tilings:
            stored = stored_spans(series.folder)
            self._tilings[series.name] = tile(stored, 0, self._trials[series.name], self.study.shard_size)
        return [str(shard_path(series.folder, span)) for span in overlapping(self._tilings[series.name], start, stop)]

    def shard_inputs(self, name: str, start: int, stop: int) -> list[str]:
        return [file for need in self._known(name).needs for file in self._shard_files(need, start, stop)]

    def compiled_markers(self, name: str) -> list[str]:
        settings = self._known(name).settings
        entries = [
            method_entry(settings["method"]),
            *([design_entry(settings["design"])] if "design" in settings else []),
        ]
        return list(dict.fromkeys(marker for entry in entries for marker in _compiled_marker(entry.module)))

    def shard_description(self, name: str) -> str:
        return json.dumps(self._known(name).description())

    def shard_minutes(self, name: str, trials: int) -> int:
        settings = self._known(name).settings
        growth = (
            max(1.0, settings["tx_antennas"] * settings["rx_antennas"] / 64) * max(1.0, settings["targets"] / 6) ** 4
        )
        return min(5 + math.ceil(trials * _GENEROUS_TRIAL_S * growth / 60), 24 * 60)

    # Jobs whose outputs have fixed names

    def _order(self, job: str, content: dict[str, Any]) -> str:
        if job not in self._orders:
            self._orders[job] = str(order_file(job, content, self._writes_orders))
        return self._orders[job]

    def aggregate_inputs(self, name: str) -> list[str]:
        trials = self.study.experiments[name].fixed["trials"]
        return list(
            dict.fromkeys(file for curve in self.curves[name] for file in self._shard_files(curve.series, 0, trials))
        )

    def aggregate_order(self, name: str) -> str:
        experiment = self.study.experiments[name]
        curves = [
            {"method": method, "design": design, "folder": series.folder.as_posix(), "cells": point["cells"]}
            | {"keys": {key: point[key] for key in experiment.keys}}
            for method, design, point, series in self.curves[name]
        ]
        content = {"experiment": name, "parameters": experiment.fixed | experiment.swept, "curves": curves}
        return self._order(f"aggregate-{name}", content | {"code": _code("masense.study.jobs.aggregate")})

    def ambiguity_order(self) -> str:
        names = ("seed", "tx_antennas", "rx_antennas", *parameters.SCENE, *METHODS["msp"].options)
        settings = {name: self.study.defaults[name] for name in (*names, *DESIGNS["dpgd-paf"].options)}
        settings["trials"] = min(self.study.defaults["trials"], _AMBIGUITY_TRIALS)
        modules = ("masense.paper.ambiguity_study", METHODS["msp"].module, DESIGNS["dpgd-paf"].module)
        code = {"modules": modules, "plugins": (), "fingerprint": planned_fingerprint(modules)}
        return self._order("ambiguity", {"parameters": settings, "code": code})

    def ambiguity_markers(self) -> list[str]:
        return _compiled_marker(METHODS["msp"].module) + _compiled_marker(DESIGNS["dpgd-paf"].module)

    def figure_input(self, name: str) -> str:
        experiment = self.figures[name].experiment
        return str(catalogue.curves_path(experiment) if experiment else catalogue.AMBIGUITY_ARRAYS)

    def figure_order(self, name: str) -> str:
        module, function, experiment = self.figures[name]
        data = self.aggregate_order(experiment) if experiment else self.ambiguity_order()
        content = {"name": name, "function": function, "input": self.figure_input(name), "data": digest(data)}
        return self._order(f"figure-{name}", content | {"code": _code(f"masense.plots.{module}")})

    def _paper_experiments(self) -> list[str]:
        return [name for name in catalogue.PAPER_EXPERIMENTS if name in self.study.experiments]

    def claims_inputs(self) -> list[str]:
        return [
            *(str(catalogue.resamples_path(name)) for name in self._paper_experiments()),
            str(catalogue.AMBIGUITY_ARRAYS),
        ]

    def claims_order(self) -> str:
        data = [*map(self.aggregate_order, self._paper_experiments()), self.ambiguity_order()]
        content = {"experiments": self._paper_experiments(), "data": digest(data)}
        return self._order("claims", content | {"code": _code("masense.paper.claims.page")})
