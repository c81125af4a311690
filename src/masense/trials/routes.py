"""Who gets each key of an experiment. It is decided here once, and tables, titles and notices follow from it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from masense.aliases import Options
from masense.link.paths import Link
from masense.link.user import ABOUT_THE_USER
from masense.options.checking import unknown
from masense.options.declaring import Option, defaults
from masense.options.text import parsed, read_value
from masense.plugins.functions import LATER_KEYS, Function, built_in_options, readable_options
from masense.trials.entries import Entry, Sweep, read_sweep
from masense.trials.keys import JOBS, LISTS, OWN_KEYS, RUN, USER, experiment_keys

# A user's option of one of these names asks to be told how the looks are taken.
_ABOUT_THE_LOOKS = ("coherence", "mutual_coupling", "element_pattern", "frames")
_SIDES = {"tx_antennas", "rx_antennas"}


class Route(NamedTuple):
    readers: list[Entry]  # an entry's own value still comes first
    is_ours: bool = True  # or else users' functions keep it to themselves, and masense goes on as if it were not set


def _reaches(key: str, function: Function) -> bool:
    """What describes the truth reaches no method or design but the floor, whatever their options are called."""
    if function.kind == "method" and key in function.traits.from_experiment:
        return function.reads(key)
    is_truth = key in OWN_KEYS or (function.kind != "scene" and key in built_in_options("scene"))
    is_newer = key in LATER_KEYS and not function.built_in
    return function.reads(key) and not (is_truth or is_newer)


def inherited_route(key: str, entries: list[Entry]) -> Route:
    """For a key that is set for all experiments, or not at all."""
    return Route([entry for entry in entries if _reaches(key, entry.function)])


def _means_the_same(key: str, value: Any, readers: list[Entry], entries: list[Entry]) -> bool:
    """Whether all these functions read the value alike, and the experiment can then be run."""
    methods = (entry.function for entry in entries if entry.function.kind == "method")
    if key not in _ABOUT_THE_LOOKS or (key == "frames" and not all(method.traits.fuses for method in methods)):
        return False
    with suppress(ValueError):
        first, *others = (read_sweep({key: value}, {key: entry.function.option(key)}) for entry in readers)
        return all(other == first for other in others)
    return False


def _claims(key: str, function: Function) -> bool:
    """A design that takes the link is told of the user, and so leaves those keys to us."""
    return function.claims(key) and not (key in USER and function.takes_link)


def has_user(given: Options, top_level: Options, entries: list[Entry]) -> bool:
    """Whether an experiment serves one. Keys that users' functions keep to themselves do not say so."""
    if any(entry.function.traits.serves or not entry.function.traits.has_targets for entry in entries):
        return True
    ours = {key: value for key, value in given.items() if key in ("link", *USER) and route(key, value, entries).is_ours}
    is_described = any(
        parsed(value) is not None for key, value in {**top_level, **ours}.items() if key in ("link", *USER)
    )
    return is_described or isinstance(given.get("link"), Link)


def route(key: str, value: Any, entries: list[Entry]) -> Route:
    """For a key that the experiment sets. A user's function leaves it to us if its entry has a value of its own."""
    usual = inherited_route(key, entries)
    claimers = [entry for entry in entries if _claims(key, entry.function)]
    if all(key in entry.options or entry.function.kind == "metric" for entry in claimers):
        return usual
    if usual.readers and _means_the_same(key, value, usual.readers + claimers, entries):
        return Route(usual.readers + claimers)
    return Route(claimers, is_ours=False)


def _option_of(key: str, readers: list[Entry], entries: list[Entry]) -> Option:
    """By which the key's value is read. A key that nothing has is refused."""
    if readers:
        return readers[0].function.option(key)
    if key in JOBS:
        raise ValueError(f"{key} belongs at the top level")
    if key not in experiment_keys():
        raise unknown("key", key, experiment_keys() | readable_options(entry.function for entry in entries) | LISTS)
    return experiment_keys()[key]


class SharedKeys:
    """The keys that are set for a whole experiment and those that it inherits, with the route of each."""

    def __init__(self, given: Mapping[str, Any], top_level: Options, entries: list[Entry]) -> None:
        self.inherited = defaults(OWN_KEYS) | {"targets": None} | {**top_level}
        if given.keys() & _SIDES:
            self.inherited["antennas"] = None
        self.routes = {key: route(key, value, entries) for key, value in given.items()}
        self._inherited_routes = {key: inherited_route(key, entries) for key in self.inherited}
        self.all_routes = self._inherited_routes | self.routes
        self._theirs = {key for key, each in self.routes.items() if not each.is_ours}

        options = {key: _option_of(key, each.readers, entries) for key, each in self.routes.items()}
        run = {key: read_value(key, value, RUN[key]) for key, value in given.items() if key in RUN}  # never swept
        sweep = read_sweep({key: value for key, value in given.items() if key not in RUN}, options)
        for key in sweep.swept:
            for entry in (entry for entry in self.routes[key].readers if key in entry.options):
                raise ValueError(f"{key} is swept for the whole experiment and also set for {entry.label}: choose one")
        if "antennas" in given.keys() - self._theirs and given.keys() & _SIDES:
            raise ValueError("antennas sets both tx_antennas and rx_antennas: give it, or them")
        unswept = {key: value for key, value in self.inherited.items() if key not in sweep}
        self.shared = Sweep(unswept | run | sweep.fixed, sweep.swept)

    def ours(self, point: Options) -> dict[str, Any]:
        """Where users' functions keep a key to themselves, masense has the inherited value."""
        return self.inherited | {key: value for key, value in point.items() if key not in self._theirs}

    def configured(self, entry: Entry, own: Options, point: Options) -> Function:
        """The entry's function at this point, with its `own` options."""
        kept = self._theirs & self.inherited.keys()
        options = {key: self.inherited[key] for key in kept if entry in self._inherited_routes[key].readers}
        options |= {key: value for key, value in point.items() if entry in self.all_routes[key].readers}
        return entry.function.with_options(options | {**own}, ABOUT_THE_USER if entry.function.takes_link else ())
