"""Which functions an experiment's keys reach, and the notices for keys that reach none."""

from collections.abc import Mapping
from typing import Any

from masense.model.arrays import HALF_WAVELENGTH
from masense.plugins.functions import LATER_KEYS, Function, built_in_options, no_effect
from masense.trials.curve import Curve
from masense.trials.entries import Entry, Sweep
from masense.trials.keys import OWN_KEYS

_OF_FUNCTIONS = ("scene", "method", "design")
_FOR_SCORING = ("cells", "cell_spacing")


def reaches(key: str, function: Function) -> bool:
    """What describes the truth reaches no method or design but the floor, whatever their options are called."""
    hidden = key in OWN_KEYS or (function.kind != "scene" and key in built_in_options("scene"))
    is_floor = function.kind == "method" and key in function.traits.from_experiment
    return function.reads(key) and (is_floor or not (hidden or (key in LATER_KEYS and not function.built_in)))


def readers(key: str, entries: list[Entry], taken: list[str]) -> list[Entry]:
    return [
        entry for entry in entries if (entry.function.claims(key) if key in taken else reaches(key, entry.function))
    ]


def taken_keys(given: Mapping[str, Any], entries: list[Entry]) -> list[str]:
    """The keys that a user's function claims. It leaves one to us if its entry has a value of its own."""
    return [key for key in given if any(entry.function.claims(key) and key not in entry.options for entry in entries)]


def _idle_hardware(entries: list[Entry], curves: list[Curve], values: Mapping[str, Any]) -> set[str]:
    """Limits on moves where nothing moves, and numbers of antennas where every design brings its own."""
    settings = [curve.setting for curve in curves]
    idle = set() if any(entry.function.kind == "design" for entry in entries) else {"max_travel"}
    # Even with no design, the aperture can squeeze the ULA, or set the origin of spherical waves.
    if idle and values.get("min_spacing", 0) >= HALF_WAVELENGTH and not any(each.origin for each in settings):
        idle.add("aperture")
    tx, rx = ({len(getattr(each, side)) for each in settings} for side in ("tx", "rx"))
    counts = {"tx_antennas": tx, "rx_antennas": rx, "antennas": tx | rx}
    return idle | {key for key, used in counts.items() if values.get(key) not in {None, *used}}


def idle_keys(entries: list[Entry], curves: list[Curve], shared: Sweep, taken: list[str]) -> dict[str, str]:
    """A notice for each key that has one value, or could have one, and would then change nothing."""
    notices = {
        key: f"{key} has no effect, as no design here keeps to it. It is: {OWN_KEYS[key].meaning}"
        for key in _idle_hardware(entries, curves, shared.fixed)
    }
    for key in built_in_options(*_OF_FUNCTIONS).keys() - {*OWN_KEYS, *_FOR_SCORING}:
        if not (reached := readers(key, entries, taken)):
            notices[key] = no_effect(key, *(["scene"] if key in built_in_options("scene") else _OF_FUNCTIONS))
        elif all(key in entry.options for entry in reached):
            notices[key] = f"{key} has no effect, as {reached[0].label} has a value of its own"
    return {key: notice for key, notice in notices.items() if key not in shared.swept and key not in taken}


def _is_swept_in_vain(key: str, curves: list[Curve]) -> bool:
    """Whether the curve points that differ only in this key all have the same trials and the same scores."""
    effects: dict[tuple[Any, ...], set[str]] = {}
    changing = {key, "targets"} if key == "angles_deg" else {key}
    for curve in curves:
        others = tuple(value for name, value in curve.keys.items() if name not in changing)
        effect = curve.setting.description(), curve.scoring, [metric.options for metric in curve.metrics.values()]
        effects.setdefault(others, set()).add(repr(effect))
    return all(len(each) == 1 for each in effects.values())


def notices_for(entries: list[Entry], curves: list[Curve], shared: Sweep, taken: list[str]) -> list[str]:
    """For the swept keys, and for those that a user's function keeps from a reader of ours."""
    vain = (key for key, values in shared.swept.items() if len(values) > 1 and _is_swept_in_vain(key, curves))
    kept = (
        key
        for key in taken
        if key not in built_in_options("scene") or any(reaches(key, entry.function) for entry in entries)
    )
    return [
        *(f"{key} is swept, but nothing here reads it, so every value gives the same numbers" for key in vain),
        *(f"{key} goes to your function, which has an option of that name, and to nothing else" for key in kept),
    ]
