"""A study's config, checked in full before any job starts."""

import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from masense.aliases import Options
from masense.options.checking import takes_a_list, unknown
from masense.options.declaring import defaults
from masense.options.text import parsed, read_value
from masense.paper.catalogue import FURTHER_EXPERIMENTS, PAPER_EXPERIMENTS, RESERVED_NAMES
from masense.paper.readings import READINGS, experiments_under, follows_verdicts
from masense.study.config_files import DEFAULT_CONFIG, read_config
from masense.trials.entries import read_entries
from masense.trials.experiment import Experiment, read_experiment
from masense.trials.keys import JOBS, LISTS, experiment_keys

CONFIG_VERSION = 1
REPLACED = "replaced_experiments"  # a key that a run adds: the built-in ones whose names the user has taken
MAX_JOBS = 100_000  # for one experiment

_MOST_NAMED = 3
_BUILT_IN_HINT = (
    "\nThis experiment is built in, and top-level keys apply to it too. Set a key inside your own experiment "
    "to spare it, or drop it with `{}: null`."
)
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


@dataclass(frozen=True)
class Study:
    shard_size: int
    threads: int
    defaults: dict[str, Any]  # every key of an experiment, as the top level leaves it
    experiments: dict[str, Experiment]
    notices: list[str]
    readings: list[str]  # of the audit
    entries: Mapping[str, Any]  # the experiments as given
    own: list[str]  # those that are the user's
    plots: dict[str, dict[str, Any]]  # the keywords of `plot` for an experiment's figure

    @cached_property
    def audit(self) -> dict[str, Experiment]:
        """The paper's experiments under each reading. They are many, so they are checked only when asked for."""
        goals, found = {name: each.goal for name, each in self.experiments.items()}, {}
        if "priors" not in goals:
            raise ValueError("the audit needs the experiment priors")
        unset = defaults(experiment_keys())
        top_level = {key: value for key, value in self.defaults.items() if value != unset.get(key)}
        for reading in self.readings:
            for name, entry in experiments_under(reading, self.entries, goals).items():
                try:
                    found[name] = _experiment(entry, top_level, self.shard_size)
                except ValueError as error:
                    raise ValueError(f"experiment {name}: {error}") from None
        return found

    def experiment(self, name: str) -> Experiment:
        known = self.audit if "/" in name else self.experiments
        if name not in known:
            raise unknown("experiment", name, known)
        return known[name]

    def first_trials(self, name: str) -> int:
        """For each of its curve points, before any check."""
        goal = self.experiment(name).goal
        return goal.trials if follows_verdicts(name) else goal.first


def _readings(given: Any) -> list[str]:
    names = list(READINGS) if parsed(given) is None else given if isinstance(given, list) else [given]
    for name in names or [None]:
        if not (isinstance(name, str) and name in READINGS):
            raise unknown("reading", name, READINGS)
    return [name for name in READINGS if name in names]


def _top_level(given: Mapping[str, Any]) -> dict[str, Any]:
    options, given = experiment_keys() | JOBS, dict(given)
    metrics = {"metrics": given.pop("metrics")} if "metrics" in given else {}
    try:
        read_entries("metric", "metrics", metrics.get("metrics") or None)
    except ValueError as error:
        raise ValueError(f"metrics: {error}") from None
    for key, value in given.items():
        if key in ("scene", "plot"):
            raise ValueError(f"{key} belongs inside an experiment")
        if key in ("methods", "designs") or (
            key in options and isinstance(value, list) and not takes_a_list(options[key])
        ):
            raise ValueError(f"{key} is a list, and lists belong inside an experiment")
        if key not in options:
            raise unknown("key", key, options | LISTS | dict.fromkeys(["experiments", "readings", "format_version"]))
    return {key: read_value(key, value, options[key]) for key, value in given.items()} | metrics


def check_config(config: Mapping[str, Any], typed: Collection[str] = ()) -> Study:
    """`typed` are the keys that were set on the command line. A ValueError names the key at fault."""
    given = dict(config)
    version = parsed(given.pop("format_version", CONFIG_VERSION))
    if version != CONFIG_VERSION:
        raise ValueError(f"format_version is {version!r}, and this masense reads {CONFIG_VERSION}: upgrade masense")
    entries = given.pop("experiments", None) or {}
    built_in = {*PAPER_EXPERIMENTS, *FURTHER_EXPERIMENTS} - {*str(given.pop(REPLACED, "")).split()}
    readings, top_level = _readings(given.pop("readings", None)), _top_level(given)
    shard_size, threads = (top_level.pop(key, option.default) for key, option in JOBS.items())
    if not isinstance(entries, Mapping):
        raise ValueError("experiments must map each name to its settings")

    experiments: dict[str, Experiment] = {}
    notices, plots = [], {}
    for name, entry in entries.items():
        if parsed(entry) is None:
            continue
        _check_experiment_name(name, list(experiments))
        try:
            experiments[name] = _experiment(entry, top_level, shard_size)
            plots[name] = _plot_keywords(experiments[name])
        except ValueError as error:
            # An upgrade may bring such experiments, and must not spoil a config that never asked for them.
            if name in FURTHER_EXPERIMENTS and entry == read_config(DEFAULT_CONFIG)["experiments"][name]:
                notices.append(f"the built-in experiment {name} is left out, as top-level keys rule it out: {error}")
                continue
            hint = _BUILT_IN_HINT.format(name) if name in built_in else ""
            raise ValueError(f"experiment {name}: {error}{hint}") from None
        notices += [f"experiment {name}: {notice}" for notice in experiments[name].notices]
    own, values = [name for name in experiments if name not in built_in], defaults(experiment_keys()) | top_level
    notices += _unread_notices(top_level, [experiments[name] for name in own or experiments], bool(own))
    notices += _overruled_notices(typed, {name: experiments[name] for name in own or experiments})
    return Study(shard_size, threads, values, experiments, notices, readings, entries, own, plots)


def _unread_notices(top_level: Options, experiments: list[Experiment], are_own: bool) -> list[str]:
    """Some built-in experiment reads nearly every key, so a user's own are asked if there are any."""
    unread = (key for key in top_level if experiments and all(key in each.idle for each in experiments))
    return ["in your experiments, " * are_own + experiments[0].idle[key] for key in unread]


def _overruled_notices(typed: Collection[str], experiments: Mapping[str, Experiment]) -> Iterator[str]:
    """In a file, such a key is plainly a default. On the command line it looks as if it had the last word."""
    for key in typed:
        if names := [name for name, experiment in experiments.items() if key in experiment.own_keys]:
            others = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            yield (
                f"--config {key} has no effect on {', '.join(names[:_MOST_NAMED])}{others}, as an experiment's own "
                f"value comes first. To change that one, give --config 'experiments={{{names[0]}: {{{key}: ...}}}}'"
            )


def _check_experiment_name(name: Any, taken: list[str]) -> None:
    if not isinstance(name, str) or not _SAFE_NAME.fullmatch(name):
        raise ValueError(
            f"the experiment name {name!r} is not safe in a path or a shell: use text of at most 64 letters, "
            "digits, _ and -, which starts with a letter or a digit"
        )
    # Some file systems ignore case.
    if name.lower() in RESERVED_NAMES or name.lower() in map(str.lower, taken):
        raise ValueError(f"the experiment name {name!r} is taken by another experiment, a figure or a folder")


def _plot_keywords(experiment: Experiment) -> dict[str, Any]:
    if parsed(experiment.plot) is None:
        return {}
    from masense.plots.configured import checked_keywords  # here, as Matplotlib takes a while to load

    as_in_a_job, keys = json.loads(json.dumps(experiment.plot)), [curve.keys for curve in experiment.curves]
    try:
        return checked_keywords(as_in_a_job, keys, experiment.curves[0].metrics)
    except ValueError as error:
        raise ValueError(f"plot: {error}") from None


def _experiment(entry: Any, top_level: Options, shard_size: int) -> Experiment:
    experiment = read_experiment(entry, top_level)
    try:
        json.dumps([entry, experiment.entries])
    except TypeError as error:  # YAML also has dates and sets
        raise ValueError(f"a value cannot be passed to a job ({error}): put it in quotes") from None
    if (jobs := len(experiment.curves) * math.ceil(experiment.goal.first / shard_size)) > MAX_JOBS:
        raise ValueError(f"it needs {jobs:,} jobs, and the limit is {MAX_JOBS:,}: raise shard_size")
    return experiment
