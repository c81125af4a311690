"""A study's config, checked in full before any job starts."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from masense import parameters
from masense.model.grid import grid_size
from masense.model.scenes import check_scene
from masense.paper.catalogue import BEYOND_EXPERIMENTS, PAPER_EXPERIMENTS, RESERVED_NAMES
from masense.parameters import Parameter, checked, unknown
from masense.sensing.api import check_arrays, check_available, first_positions
from masense.sensing.checks import check_subspace, checked_targets
from masense.sensing.registry import METHODS

CONFIG_VERSION = 1
MAX_CURVE_POINTS = 10_000  # in one experiment
MAX_JOBS = 100_000  # for one experiment

_RUN = {"seed": Parameter(int, 0, 0, 2**63 - 1), "trials": Parameter(int, 500, 1, 1_000_000)}
_JOBS = {"shard_size": Parameter(int, 500, 1, 1_000_000), "threads": Parameter(int, 1, 1, 1024)}
_BUILT_IN_HINT = (
    "\nThis experiment is built in, and top-level keys apply to it too. Set a key inside your own experiment "
    "to spare it, or drop it with `{}: null`."
)
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Experiment:
    """Every method, with every design, at every combination of the swept values."""

    name: str
    methods: tuple[str, ...]
    designs: tuple[str | None, ...]  # (None,) for one look
    fixed: dict[str, Any]  # every parameter that is not swept, with `seed` and `trials`
    swept: dict[str, list[Any]]

    def points(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self.swept.values()):
            yield self.fixed | dict(zip(self.swept, values, strict=True))

    @property
    def keys(self) -> list[str]:
        """The parameters that are columns of the results."""
        return list(dict.fromkeys(["snr_db", "targets", *self.swept]))


@dataclass(frozen=True)
class Study:
    shard_size: int
    threads: int
    defaults: dict[str, Any]  # every parameter as the top level sets it, with `seed` and `trials`
    experiments: dict[str, Experiment]


def check_config(config: Mapping[str, Any]) -> Study:
    """Raises a ValueError that names the key at fault."""
    given = dict(config)
    version = parsed(given.pop("format_version", CONFIG_VERSION))
    if version != CONFIG_VERSION:
        raise ValueError(f"format_version is {version!r}, and this masense reads {CONFIG_VERSION}: upgrade masense")
    entries = given.pop("experiments", None) or {}
    table = _RUN | _JOBS | parameters.ALL
    for key, value in given.items():
        if key in ("methods", "designs") or (key in table and isinstance(value, list)):
            raise ValueError(f"{key} is a list, and lists belong inside an experiment")
        if key not in table:
            raise unknown("key", key, [*table, "experiments", "format_version"])
    defaults = parameters.resolved({key: parsed(value) for key, value in given.items()}, table)
    shard_size, threads = defaults.pop("shard_size"), defaults.pop("threads")
    if not isinstance(entries, Mapping):
        raise ValueError("experiments must map each name to its settings")

    experiments: dict[str, Experiment] = {}
    for name, entry in entries.items():
        if parsed(entry) is not None:
            _check_experiment_name(name, list(experiments))
            try:
                experiments[name] = _experiment(name, entry, defaults, shard_size)
            except ValueError as error:
                hint = _BUILT_IN_HINT.format(name) if name in (*PAPER_EXPERIMENTS, *BEYOND_EXPERIMENTS) else ""
                raise ValueError(f"experiment {name}: {error}{hint}") from None
    return Study(shard_size, threads, defaults, experiments)


def parsed(value: Any) -> Any:
    """YAML takes 1e-3 for text, and `--config` takes everything nested for text."""
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return {"null": None, "none": None, "true": True, "false": False}.get(text.lower(), text)


def _check_experiment_name(name: Any, taken: list[str]) -> None:
    if not isinstance(name, str) or not _SAFE_NAME.fullmatch(name):
        raise ValueError(
            f"the experiment name {name!r} is not safe in a path or a shell: use text of at most 64 letters, "
            "digits, _ and -, which starts with a letter or a digit"
        )
    # Some file systems ignore case.
    if name.lower() in RESERVED_NAMES or name.lower() in map(str.lower, taken):
        raise ValueError(f"the experiment name {name!r} is taken by another experiment, a figure or a folder")


def _listed(key: str, value: Any) -> list[Any]:
    values = [parsed(each) for each in (value if isinstance(value, list | tuple) else [value])]
    if not values:
        raise ValueError(f"{key} is an empty list")
    return values


def _distinct(key: str, values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError(f"{key} lists a value twice")
    return values


def _experiment(name: str, entry: Any, defaults: dict[str, Any], shard_size: int) -> Experiment:
    if not isinstance(entry, Mapping):
        raise ValueError("expected settings such as {snr_db: [0, 10], methods: [joint]}")
    fixed, swept, names = dict(defaults), {}, {}
    table = _RUN | parameters.ALL
    for key, value in entry.items():
        if key in ("methods", "designs"):
            if parsed(value) is not None:
                for each in (listed := _listed(key, value)):
                    check_available(key[:-1], each)
                names[key] = tuple(_distinct(key, listed))
        elif key in _JOBS:
            raise ValueError(f"{key} belongs at the top level")
        elif key not in table:
            raise unknown("key", key, [*table, "methods", "designs"])
        elif isinstance(value, list | tuple) and key not in _RUN:
            swept[key] = _distinct(key, [checked(key, each, table[key]) for each in _listed(key, value)])
            del fixed[key]
        else:
            fixed[key] = checked(key, parsed(value), table[key])
    if "methods" not in names:
        raise ValueError("methods is missing")
    experiment = Experiment(name, names["methods"], names.get("designs", (None,)), fixed, swept)
    _check_size(experiment, shard_size)
    _check_points(experiment)
    return experiment


def _check_size(experiment: Experiment, shard_size: int) -> None:
    points = math.prod(map(len, [experiment.methods, experiment.designs, *experiment.swept.values()]))
    if points > MAX_CURVE_POINTS:
        raise ValueError(f"it has {points:,} curve points, and the limit is {MAX_CURVE_POINTS:,}")
    if (jobs := points * math.ceil(experiment.fixed["trials"] / shard_size)) > MAX_JOBS:
        raise ValueError(f"it needs {jobs:,} jobs, and the limit is {MAX_JOBS:,}: raise shard_size")


def _check_points(experiment: Experiment) -> None:
    for point in experiment.points():
        check_scene(point["targets"], point)
        sizes = point["tx_antennas"], point["rx_antennas"]
        if point["known_count"] and point["targets"] == 0:
            raise ValueError("targets: 0 needs known_count: false")
        checked_targets(max(point["targets"], 1), "joint", *sizes)
        for design in experiment.designs:
            check_arrays(design, point)
        for method, design in itertools.product(experiment.methods, experiment.designs):
            if not point["known_count"]:
                checked_targets(None, method, *sizes)
            if method == "music":
                check_subspace(point["targets"], *first_positions(design, point))
            if method in METHODS and "grid" in METHODS[method].options:
                cells = grid_size(point["grid"], *first_positions(design, point))
                if point["targets"] > cells:
                    raise ValueError(f"{point['targets']} targets do not fit on a grid of {cells} cells")
