"""An experiment: every scene, method and design at every combination of the swept values, checked in full."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from masense.aliases import Options
from masense.model.grid import PAPER_CELLS
from masense.options.text import parsed, read_value
from masense.plugins.functions import NO_METHOD, built_in_options
from masense.scoring.columns import ALL_COLUMNS, RESULT_COLUMNS, with_limits
from masense.scoring.goal import FEWEST_STRESSED, Goal
from masense.scoring.paired import Scoring
from masense.trials.curve import Curve
from masense.trials.entries import Entry, Sweep, cell, read_entries
from masense.trials.keys import OWN_KEYS, PRECISION, RUN, unstated_targets
from masense.trials.notices import idle_keys, notices_for
from masense.trials.parameters import parameters_of
from masense.trials.preflight import Preflight
from masense.trials.routes import SharedKeys, has_user, route
from masense.trials.setting import Setting
from masense.trials.variants import variant_of

MAX_CURVE_POINTS = 10_000  # in one experiment

_LISTS = {"scene": "scene", "method": "methods", "design": "designs"}
_OF_THE_RUN = (*PRECISION, "metrics", "plot")  # these are not swept, and reach no function


@dataclass(frozen=True, eq=False)
class Experiment:
    curves: list[Curve]
    parameters: dict[str, Any]  # every key's value, or its list of values, for the results' provenance
    entries: dict[str, Any]  # its scene, methods, designs and metrics as they were given, likewise
    notices: list[str]
    goal: Goal
    idle: dict[str, str]  # the keys that it would not read, each with its notice
    own_keys: set[str]  # those that it sets itself, whatever the top level says
    plot: Any  # the keywords for its figure, as they were given. They change no number


def _option_columns(entries: list[Entry], shared: Sweep) -> dict[str, tuple[str, str]]:
    """The kind and the option that each further column holds. A name that is ambiguous gets the kind before it."""
    pairs = dict.fromkeys((entry.function.kind, key) for entry in entries for key in entry.columns)
    kinds = Counter(key for _, key in pairs)

    def is_ambiguous(kind: str, key: str) -> bool:
        is_ours = key in OWN_KEYS or (kind != "scene" and key in built_in_options("scene"))
        is_claimed = all(entry.function.claims(key) for entry in entries if key in entry.columns)
        return kinds[key] > 1 or (is_ours and not is_claimed) or key in RESULT_COLUMNS or key in shared.swept

    columns = {f"{kind}_{key}" if is_ambiguous(kind, key) else key: (kind, key) for kind, key in pairs}
    if len(columns) < len(pairs) or columns.keys() & {*RESULT_COLUMNS, *shared.swept}:
        raise ValueError(f"the options {', '.join(kinds)} cannot all have columns of their own: rename one")
    return columns


def _scoring(setting: Setting, point: Options, goal: Goal, looks_are_a_key: bool) -> Scoring:
    scene, hard_cases = setting.scene, setting.scene.traits.hard_cases
    grid = {**point, **scene.options} if scene.built_in else point
    possible_deg = 90.0 + scene.traits.widest_deg(scene.options)
    scoring = Scoring(
        setting.targets,
        grid.get("cells", PAPER_CELLS),
        grid.get("cell_spacing", "sine"),
        possible_deg if goal.largest_error_deg is None else goal.largest_error_deg,
        is_always_plain=hard_cases is None,
        has_method=setting.method.traits.estimates,
        looks=None if looks_are_a_key else setting.looks,
        pairing=point["pairing"],
        detects_by_cell=scene.traits.fills_cells(scene.options) and point["detection_deg"] is None,
        detection_deg=point["detection_deg"],
        farthest_range=scene.traits.farthest_range(scene.options),
        has_unit_power=scene.traits.has_unit_power(scene.options),
        variant=variant_of(setting),
        min_rate=point["min_rate"],
    )
    if not (hard_cases and setting.weighted_for):
        return scoring
    faded_weight = hard_cases.faded_weight(setting.targets, setting.weighted_for, scene.options)
    return scoring._replace(faded_weight=faded_weight, most_weight=hard_cases.most_weight)


def _check_metrics(metrics: list[Entry], keys: Iterable[str]) -> None:
    taken = {*ALL_COLUMNS, *keys, "masense_fingerprint"}
    for entry in metrics:
        for key in entry.options.swept:
            raise ValueError(f"{entry.label}: {key} is a list. List the metric once for each value, with a label")
        if taken & (columns := {*with_limits(entry.label)}):
            raise ValueError(f"the metric {entry.label} has the name of another column: give it a label of its own")
        taken |= columns


def _curves(
    by_kind: dict[str, list[Entry]], metrics: list[Entry], keys: SharedKeys, has_scene_column: bool, goal: Goal
) -> Iterator[Curve]:
    preflight, shared = Preflight(weighted=bool(goal.precision_db)), keys.shared
    columns = _option_columns([entry for entries in by_kind.values() for entry in entries], shared)
    variants = ([(entry, own) for entry in entries for own in entry.options.points()] for entries in by_kind.values())
    _check_metrics(metrics, ["snr_db", "targets", *shared.swept, *columns])
    seen: dict[tuple[Any, ...], int] = {}
    for number, chosen in enumerate(itertools.product(*filter(None, variants))):
        labels = {entry.function.kind: entry.label for entry, _ in chosen}
        for point in shared.points():
            functions = {entry.function.kind: keys.configured(entry, own, point) for entry, own in chosen}
            if point["targets"] is None:
                point["targets"] = unstated_targets(functions["scene"])
            setting = preflight.setting(keys.ours(point), **functions)
            # A design may bring its own antennas and looks.
            used = point | {"tx_antennas": len(setting.tx), "rx_antennas": len(setting.rx), "looks": setting.looks}
            cells = {"method": labels["method"], "design": labels.get("design")}
            cells |= {"scene": labels["scene"]} if has_scene_column else {}
            cells |= {key: cell(used[key]) for key in ("snr_db", "targets", *shared.swept)}
            cells |= {column: cell(functions[kind].values.get(key)) for column, (kind, key) in columns.items()}
            if (identity := tuple(cells.values())) not in seen:
                seen[identity] = number
                scores = {entry.label: keys.configured(entry, entry.options.fixed, point) for entry in metrics}
                yield Curve(cells, setting, _scoring(setting, keys.ours(point), goal, "looks" in cells), scores)
            elif seen[identity] != number:
                who = " with ".join(labels[kind] for kind in labels if kind != "scene" or has_scene_column)
                raise ValueError(f"{who} is listed twice: drop one, or give each a label of its own")


def _read_goal(values: Options, trials: int, trials_is_given: bool) -> Goal:
    goal = Goal(
        trials, *(read_value(key, values.get(key, option.default), option) for key, option in PRECISION.items())
    )
    if goal.precision_db and goal.max_trials < trials and (trials_is_given or trials != RUN["trials"].default):
        raise ValueError(f"max_trials is {goal.max_trials}, but trials asks for at least {trials}: change one")
    if 0 < goal.stressed < FEWEST_STRESSED:
        raise ValueError(f"stress_trials must be 0, for no stress test, or at least {FEWEST_STRESSED}")
    return goal


def _listed(given: Mapping[str, Any], kind: str, key: str) -> list[Entry]:
    """These two lists may be empty."""
    is_empty = kind in ("method", "metric") and isinstance(given.get(key), list | tuple) and not given[key]
    return [] if is_empty else read_entries(kind, key, given.get(key))


def _link_entry(given: Any) -> Entry:
    if isinstance(given, list | tuple):
        raise ValueError("link is one Link or one function. To have several, give a function that draws among them")
    (entry,) = read_entries("link", "link", given) or read_entries("link", "link", "rician")
    return entry


def _check_size(by_kind: dict[str, list[Entry]], shared: Sweep) -> None:
    def size(sweep: Sweep) -> int:
        return math.prod(map(len, sweep.swept.values()))

    points = size(shared) * math.prod(sum(size(entry.options) for entry in each) or 1 for each in by_kind.values())
    if points > MAX_CURVE_POINTS:
        raise ValueError(f"it has {points:,} curve points, and the limit is {MAX_CURVE_POINTS:,}")


def read_experiment(given: Any, top_level: Options) -> Experiment:
    """`top_level` holds the checked keys that are set for all experiments. A ValueError names the key at fault."""
    if not isinstance(given, Mapping):
        raise ValueError("expected settings such as {snr_db: [0, 10], methods: [joint]}")
    by_kind = {kind: _listed(given, kind, key) for kind, key in _LISTS.items()}
    has_scene_column = bool(by_kind["scene"])
    by_kind["scene"] = by_kind["scene"] or read_entries("scene", "scene", "paper")
    by_kind["method"] = by_kind["method"] or [Entry(NO_METHOD, "no method", Sweep({}, {}))]
    entries, lists = [entry for listed in by_kind.values() for entry in listed], [*_LISTS.values()]
    if has_user(given, top_level, entries):
        by_kind["link"] = [_link_entry(given.get("link"))]
        entries += by_kind["link"]
        lists.append("link")
    rest, top_level = {key: value for key, value in given.items() if key not in lists}, dict(top_level)
    if parsed(rest.get("link")) is None and route("link", None, entries).is_ours:
        rest.pop("link", None)
    of_the_run = {key: top_level.pop(key) for key in _OF_THE_RUN if key in top_level}
    of_the_run |= {key: rest.pop(key) for key in _OF_THE_RUN if key in rest and route(key, rest[key], entries).is_ours}
    metrics = _listed(of_the_run, "metric", "metrics")
    keys = SharedKeys(rest, top_level, entries + metrics)
    goal = _read_goal(of_the_run, keys.shared.fixed["trials"], "trials" in given)
    if "methods" not in given and not (by_kind["design"] or "link" in by_kind):
        raise ValueError("methods is missing. For the bound alone, give it as an empty list")
    _check_size(by_kind, keys.shared)
    curves = list(_curves(by_kind, metrics, keys, has_scene_column, goal))

    idle = idle_keys(entries + metrics, curves, keys.shared, keys.routes)
    notices = [idle[key] for key in rest if key in idle] + notices_for(entries, curves, keys.shared, keys.routes)
    if "max_trials" in of_the_run and not goal.precision_db:
        notices.append("max_trials has no effect without precision_db")
    listed = {key: given[key] for key in lists if key in given}
    listed |= {"metrics": of_the_run["metrics"]} if metrics else {}
    own_keys = {key for key in given if key not in keys.routes or keys.routes[key].is_ours}
    parameters = parameters_of(entries, keys, curves, goal)
    return Experiment(curves, parameters, listed, notices, goal, idle, own_keys, of_the_run.get("plot"))
