"""From a checked config to the results that the workflow asks for. The rules hold no logic but calls to this."""

from collections.abc import Callable, Iterator, Set
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from masense.paper import catalogue
from masense.paper.catalogue import Figure
from masense.paper.readings import KINDEST, READINGS, follows_verdicts, prefix
from masense.plugins.functions import ADAPTERS, find
from masense.store import paths
from masense.store.provenance import stamp_of
from masense.study.code import code_of
from masense.study.config import Study
from masense.study.reads import changes
from masense.study.results import Result
from masense.study.rounds import Rounds
from masense.study.scores import renew, renewals
from masense.study.shard_plan import ShardPlan, compiled_markers
from masense.study.stress_tests import StressTest, stress_tests
from masense.trials.keys import HARDWARE

_NUMERICAL = ("numpy", "scipy", "numba")
_AMBIGUITY_TRIALS = 500  # at most: the study is one job
_AMBIGUITY_FUNCTIONS = {"scene": "paper", "method": "msp", "design": "dpgd-paf"}


class Plan:
    """`changed` gives the users' functions whose stored numbers no longer hold, though their code is the same."""

    def __init__(
        self, study: Study, plan_shards: Callable[..., ShardPlan] = ShardPlan, changed: Callable[[], Set[str]] = set
    ) -> None:
        code_of.cache_clear()
        self.study, self._plan_shards, self._changed = study, plan_shards, changed
        metrics = (metric.name for each in study.experiments.values() for metric in each.curves[0].metrics.values())
        self._renewals = {name: renewals(name) for name in metrics}  # as they are before this run
        built_in = {"ambiguity", *study.experiments} - set(study.own)
        papers = {name: figure for name, figure in catalogue.PAPER_FIGURES.items() if built_in >= {*figure.sources}}
        self.figures: dict[str, Figure] = papers | catalogue.AUDIT_FIGURES
        summaries = catalogue.SUMMARIES | catalogue.LINK_FIGURES
        self.figures |= {name: figure for name, figure in summaries.items() if built_in >= {*figure.sources}}
        self.figures |= {name: catalogue.default_figure(name) for name in study.experiments}
        self.paper_experiments = [name for name in catalogue.PAPER_EXPERIMENTS if name in built_in]
        self._capacity_experiments = [name for name in catalogue.CAPACITY_EXPERIMENTS if name in built_in]
        self.experiments = list(study.experiments)
        for before in map(prefix, study.readings):
            self.experiments += [before + name for name in self.paper_experiments]
            self.figures |= {
                before + name: each._replace(sources=tuple(before + source for source in each.sources))
                for name, each in papers.items()
            }
        self.rounds, self.curves = cache(self._rounds), cache(self._curves)
        self.ambiguity, self.claims = cache(self._ambiguity), cache(self._claims)
        self.stress_tests = cache(self._stress_tests)

    @cached_property
    def shards(self) -> ShardPlan:
        """Made on first use: it depends on --forcerun, of which Snakemake learns only after it has read the rules."""
        return self._plan_shards(self.study, self._changed())

    def retire_old(self) -> None:
        """Before the first job, so that no later run goes back to the trials and the scores that this one replaces."""
        self.shards.retire_forced()
        for name in self._renewals.keys() & self._changed():
            renew(name)

    # Targets

    def figure_files(self, *names: str) -> list[str]:
        return [str(file) for name in names if name in self.figures for file in paths.figure_paths(name)]

    def paper_files(self) -> list[str]:
        return [*self.figure_files(*catalogue.PAPER_FIGURES), str(paths.claims_path())]

    def beyond_files(self) -> list[str]:
        return self.figure_files(*catalogue.BEYOND_EXPERIMENTS, *catalogue.SUMMARIES)

    def capacity_files(self) -> list[str]:
        return [*self.figure_files("link/capacity"), *map(str, self.capacity.files)]

    def tradeoff_files(self) -> list[str]:
        if "link/tradeoff" not in self.figures:
            raise ValueError("the target tradeoff needs the built-in experiment link_sensing")
        return self.figure_files("link/tradeoff")

    def own_files(self) -> list[str]:
        return self.figure_files(*self.study.own)

    def audit_files(self) -> list[str]:
        """Its own figures, and the paper's five under the reading that is kindest to it."""
        kindest = (prefix(KINDEST) + name for name in catalogue.PAPER_FIGURES)
        return [*map(str, self.audit.files), *self.figure_files(*catalogue.AUDIT_FIGURES, *kindest)]

    # Results

    def _points(self, name: str) -> list[dict[str, Any]]:
        points = [
            {"keys": list(curve.keys.items()), "scoring": curve.scoring, "folder": series.folder.as_posix()}
            for curve, series in zip(self.study.experiment(name).curves, self.shards.of_experiment(name), strict=True)
        ]
        for test in self.stress_tests(name).values():
            for index in test.points:
                points[index]["stress"] = test.result.arguments["file"]
        return points

    def _stress_tests(self, name: str) -> dict[str, StressTest]:
        return stress_tests(name, self.study.experiment(name), self.shards)

    def _stress_results(self, name: str) -> tuple[Result, ...]:
        return tuple(test.result for test in self.stress_tests(name).values())

    def _rounds(self, name: str) -> Rounds:
        job = "verdict_round" if follows_verdicts(name) else "precision_round"
        arguments = {"points": (points := self._points(name)), "goal": self.study.experiment(name).goal}
        first = [self.study.first_trials(name)] * len(points)
        code = code_of((f"masense.study.jobs.{job}",))
        return Rounds(name, code, arguments, first, partial(self.shards.behind, name), self._stress_results(name))

    def shards_behind(self, name: str) -> tuple[str, ...]:
        """Those of an experiment's curves, as far as its rounds have decided."""
        goal, points = self.study.experiment(name).goal, len(self.study.experiment(name).curves)
        counts = self.rounds(name).progress()[1] if goal.precision_db else [goal.trials] * points
        return self.shards.behind(name, counts)

    def _curves(self, name: str) -> Result:
        experiment, points, curves = self.study.experiment(name), self._points(name), paths.curves_path(name)
        every_look = (each for last in self.shards.of_experiment(name) for each in (last, last.first) if each)
        arguments: dict[str, Any] = {
            "experiment": name,
            "parameters": experiment.parameters,
            "entries": experiment.entries,
        }
        arguments["watched"] = [each.folder.as_posix() for each in every_look if each.code.plugins]
        arguments |= {"goal": experiment.goal._replace(follows_verdicts=follows_verdicts(name)), "points": points}
        code = code_of(("masense.study.jobs.aggregate",))
        if metrics := list(experiment.curves[0].metrics.values()):
            listed = tuple(file for each in metrics for file in each.depends_on)
            code = code_of((*code.modules, ADAPTERS), tuple(each.name for each in metrics), listed)
            folder = paths.METRICS / code.fingerprint
            renewed = [self._renewals[name] + (name in self._changed()) for name in code.plugins]
            arguments["metrics"] = {"names": code.plugins, "folder": folder.as_posix()}
            arguments["metrics"] |= {"changes": changes(folder), "renewals": renewed}
            for point, curve in zip(points, experiment.curves, strict=True):
                point["setting"] = curve.setting.description()
                point["metrics"] = [(label, each.name, dict(each.options)) for label, each in curve.metrics.items()]
        files = curves, curves.with_suffix(".csv"), paths.resamples_path(name), paths.estimates_path(name)
        if not experiment.goal.precision_db:
            return Result(code, arguments, files, self._stress_results(name), self.shards_behind(name))
        outcome = self.rounds(name).outcome()
        return Result(
            code, arguments | {"counts": outcome.arguments["file"]}, files, (outcome, *self._stress_results(name))
        )

    def _ambiguity(self, reading: str | None = None) -> Result:
        functions = [find(kind, name) for kind, name in _AMBIGUITY_FUNCTIONS.items()]
        values = self.study.defaults | (READINGS[reading].keys if reading else {})
        keys = ("seed", *HARDWARE, *(key for function in functions for key in function.form.options))
        parameters = {key: values[key] for key in keys}
        parameters["trials"] = min(values["trials"], _AMBIGUITY_TRIALS) * (READINGS[reading].repeats if reading else 1)
        code = code_of(("masense.paper.ambiguity_study", *(function.module for function in functions)))
        return Result(
            code, {"prefix": prefix(reading), "parameters": parameters}, (paths.ambiguity_path(prefix(reading)),)
        )

    def ambiguity_markers(self) -> list[str]:
        return compiled_markers(*(find(kind, name) for kind, name in _AMBIGUITY_FUNCTIONS.items()))

    def _claims(self, reading: str | None = None) -> Result:
        before, title = prefix(reading), reading and READINGS[reading].title
        return Result(
            code_of(("masense.paper.claims.page",)),
            {"prefix": before, "title": title, "experiments": self.paper_experiments},
            (paths.claims_path(before), paths.verdicts_path(before)),
            (*(self.curves(before + name) for name in self.paper_experiments), self.ambiguity(reading)),
        )

    @cached_property
    def audit(self) -> Result:
        readings = self.study.readings
        return Result(
            code_of(("masense.paper.claims.audit",)),
            {"readings": readings, "parameters": self.study.defaults},
            (paths.AUDIT_CLAIMS, paths.AUDIT_VERDICTS, paths.AUDIT_PRIORS),
            (*(self.curves(prefix(name) + "priors") for name in readings), *map(self.claims, readings)),
        )

    @cached_property
    def capacity(self) -> Result:
        if not (names := self._capacity_experiments):
            raise ValueError(f"the target capacity needs one of our {', '.join(catalogue.CAPACITY_EXPERIMENTS)}")
        files = paths.CAPACITY_CLAIMS, paths.CAPACITY_VERDICTS
        return Result(code_of(("masense.paper.capacity",)), {"experiments": names}, files, (*map(self.curves, names),))

    def mixed_versions(self) -> Iterator[str]:
        """A notice for each current table of curves whose trials were computed with different numerical libraries."""
        for name in self.experiments:
            with suppress(ValueError):  # there are no such curves
                used = stamp_of(paths.curves_path(name)).get("shard_versions", {})
                mixed = [f"{each} {' and '.join(used[each])}" for each in _NUMERICAL if len(used.get(each, ())) > 1]
                if mixed and self.curves(name).is_current():
                    yield (
                        f"the curves of {name} mix trials from {', '.join(mixed)}, which may round differently. "
                        "--forceall computes them all again"
                    )

    def _table(self, source: str) -> tuple[Result, Path]:
        """The result that a figure draws from, and which of its files."""
        if source in self.experiments:
            return self.curves(source), paths.curves_path(source)
        for reading in (None, *self.study.readings):
            if source == prefix(reading) + "ambiguity":
                return self.ambiguity(reading), paths.ambiguity_path(prefix(reading))
        return self.audit, paths.RESULTS / f"{source}.parquet"

    def figure(self, name: str) -> Result:
        module, function, sources = self.figures[name]
        if keywords := self.study.plots.get(name, {}):
            module, function = "configured", "configured"
        data, tables = zip(*map(self._table, sources), strict=True)
        code = code_of(("masense.study.jobs.figure", f"masense.plots.{module}"))
        arguments = {
            "name": name,
            "module": code.modules[1],
            "function": function,
            "keywords": keywords,
            "tables": [*map(Path.as_posix, tables)],
        }
        return Result(code, arguments, paths.figure_paths(name), data)
