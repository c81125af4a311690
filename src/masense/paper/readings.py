"""The readings of the paper under which the audit judges its claims, and the experiments that each needs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from masense.paper.catalogue import PAPER_EXPERIMENTS
from masense.scoring.goal import UNRESOLVED_DB, Goal
from masense.trials.keys import MAX_TRIALS


class Reading(NamedTuple):
    title: str
    keys: dict[str, Any]  # laid over the paper's experiments
    repeats: int = 1  # times the config's trials, at most
    has_floor: bool = False  # which takes as long as all else


# A chain that is tuned for independent targets is almost none, so adjacent targets come with one that fits their runs.
_ADJACENT = {"adjacent": True, "persistence": 0.6}

OURS, MORE_TRIALS, KINDEST = "ours", "more-trials", "kindest"
READINGS = {
    OURS: Reading("ours", {}, has_floor=True),
    MORE_TRIALS: Reading("up to ten times the trials", {}, repeats=10, has_floor=True),
    "fov-60": Reading("±60°", {"fov_deg": 60}, has_floor=True),
    "near": Reading("3–6 m", {"range_min_m": 3, "range_max_m": 6}),
    "far": Reading("30–60 m", {"range_min_m": 30, "range_max_m": 60}),
    "strong-indirect": Reading("indirect paths at −3 dB", {"nlos_db": -3}),
    "angle-grid": Reading("grid uniform in θ", {"cell_spacing": "angle", "grid_spacing": "angle"}),
    "on-grid": Reading("targets on the grid", {"on_grid": True}),
    "adjacent": Reading("adjacent targets", _ADJACENT),
    "mean-field": Reading("textbook engine", {"engine": "mean-field"}),
    "no-unary": Reading("textbook, no unary term", {"engine": "mean-field-no-unary"}),
    # The winner of benchmarks/kindest.py, which uses a tuning seed.
    KINDEST: Reading("kindest: ±60°, adjacent", {"fov_deg": 60} | _ADJACENT, has_floor=True),
}
_REFERENCES = ["joint", "bayes"]  # how far an estimator has got, and how far any could
# Times the config's trials, for a verdict that stays open. A trial of two looks costs twice as much as one of one.
_MOST_REPEATS = {"priors": 4, "arrays": 2, "targets": 2}


def prefix(reading: str | None) -> str:
    """Before the names of its results; None is the paper's own run. No experiment of a user's can have a slash."""
    return f"audit/{reading}/" if reading else ""


def follows_verdicts(experiment: str) -> bool:
    """Whether its weighted trials go on while a verdict is open. Our own reading runs as the config says."""
    return "/" in experiment and not experiment.startswith(prefix(OURS))


def experiments_under(name: str, entries: Mapping[str, Any], goals: Mapping[str, Goal]) -> dict[str, dict[str, Any]]:
    """The paper's experiments, as `entries` has them, under this reading."""
    reading, found = READINGS[name], {}
    for experiment in (each for each in PAPER_EXPERIMENTS if each in goals):
        entry = {**entries[experiment], **reading.keys}
        if follows_verdicts(prefix(name)):
            most = min(max(reading.repeats, _MOST_REPEATS[experiment]) * goals[experiment].trials, MAX_TRIALS)
            entry |= {"precision_db": UNRESOLVED_DB, "max_trials": most}
        is_precise = name == OURS and goals[experiment].precision_db  # the floor would then take hours
        if experiment == "priors" and reading.has_floor and not is_precise:
            listed = entry["methods"] if isinstance(entry["methods"], list) else [entry["methods"]]
            entry["methods"] = [*listed, *(each for each in _REFERENCES if each not in listed)]
        if experiment == "targets" and name not in (OURS, KINDEST) and isinstance(entry.get("designs"), list):
            entry["designs"] = [each for each in entry["designs"] if each != "ipm-paf"]  # slow, and no claim reads it
        found[prefix(name) + experiment] = entry
    return found
