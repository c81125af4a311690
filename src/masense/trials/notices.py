"""The notices for keys that do not do what they seem to."""

from collections.abc import Iterator, Mapping
from typing import Any

from masense.model.arrays import HALF_WAVELENGTH
from masense.plugins.functions import built_in_options, no_effect
from masense.trials.curve import Curve
from masense.trials.entries import Entry, Sweep
from masense.trials.keys import FOR_SCORING, OWN_KEYS
from masense.trials.routes import Route, inherited_route

_OF_FUNCTIONS = ("scene", "method", "design", "link")


def _idle_hardware(entries: list[Entry], curves: list[Curve], values: Mapping[str, Any]) -> set[str]:
    """Limits on moves where nothing moves, and numbers of antennas where every design brings its own."""
    settings = [curve.setting for curve in curves]
    has_designs = any(entry.function.kind == "design" for entry in entries)
    idle = set() if has_designs and any(each.scene.traits.has_targets for each in settings) else {"max_travel"}
    # Even with no design, the aperture can squeeze the ULA, or set the origin of spherical waves.
    if (
        not has_designs
        and values.get("min_spacing", 0) >= HALF_WAVELENGTH
        and not any(each.origin for each in settings)
    ):
        idle.add("aperture")
    tx, rx = ({len(getattr(each, side)) for each in settings} for side in ("tx", "rx"))
    counts = {"tx_antennas": tx, "rx_antennas": rx, "antennas": tx | rx}
    return idle | {key for key, used in counts.items() if values.get(key) not in {None, *used}}


def idle_keys(entries: list[Entry], curves: list[Curve], shared: Sweep, routes: Mapping[str, Route]) -> dict[str, str]:
    """A notice for each key that has one value, or could have one, and would then change nothing."""
    notices = {
        key: f"{key} has no effect, as no design here keeps to it. It is: {OWN_KEYS[key].meaning}"
        for key in _idle_hardware(entries, curves, shared.fixed)
    }
    for key in built_in_options(*_OF_FUNCTIONS).keys() - {*OWN_KEYS, *FOR_SCORING}:
        if not (reached := (routes.get(key) or inherited_route(key, entries)).readers):
            notices[key] = no_effect(key, *(["scene"] if key in built_in_options("scene") else _OF_FUNCTIONS))
        elif all(key in entry.options for entry in reached):
            notices[key] = f"{key} has no effect, as {reached[0].label} has a value of its own"
    if not any(curve.setting.scene.traits.has_targets for curve in curves):
        notices["user_positions"] = "user_positions has no effect, as with no targets the receivers are the user's"
    theirs = {key for key, route in routes.items() if not route.is_ours}
    return {key: notice for key, notice in notices.items() if key not in shared.swept and key not in theirs}


def _is_swept_in_vain(key: str, curves: list[Curve]) -> bool:
    """Whether the curve points that differ only in this key all have the same trials and the same scores."""
    effects: dict[tuple[Any, ...], set[str]] = {}
    changing = {key, "targets"} if key == "angles_deg" else {key}
    for curve in curves:
        others = tuple(value for name, value in curve.keys.items() if name not in changing)
        effect = curve.setting.description(), curve.scoring, [metric.options for metric in curve.metrics.values()]
        effects.setdefault(others, set()).add(repr(effect))
    return all(len(each) == 1 for each in effects.values())


def _about_routes(entries: list[Entry], routes: Mapping[str, Route]) -> Iterator[str]:
    for key, route in routes.items():
        is_wanted = key not in built_in_options("scene", "link") or inherited_route(key, entries).readers
        if is_wanted and not route.is_ours:
            yield f"{key} goes to your function, which has an option of that name, and to nothing else"
        elif key == "frames" and route.is_ours and any(each.function.kind != "scene" for each in route.readers):
            # Unlike the other such keys' values, a number does not show what a program of release 2 meant by it.
            yield (
                "frames goes to your function, and also gives each look of the scene so many snapshots. "
                "To set your option alone, put it in the function's entry"
            )


def _about_unequal_terms(entries: list[Entry], routes: Mapping[str, Route]) -> Iterator[str]:
    """Where a key of the scene reaches a user's method, and a method of ours could be told it too."""
    methods = [entry for entry in entries if entry.function.kind == "method"]
    for key, route in routes.items():
        told = [entry for entry in methods if entry in route.readers and not entry.function.built_in]
        ours = (entry for entry in methods if entry.function.built_in and entry not in route.readers)
        untold = [entry for entry in ours if entry.function.reads(key) and key not in entry.options]
        if route.is_ours and told and untold:
            name = untold[0].function.name
            yield (
                f"{told[0].label} is told the scene's {key}, and {untold[0].label} is not. "
                f"For equal terms, list that as {{name: {name}, {key}: ...}}"
            )


def _about_looks(entries: list[Entry], curves: list[Curve]) -> Iterator[str]:
    """If they are not set."""
    designs = [entry.function for entry in entries if entry.function.kind == "design"]
    counts = sorted({curve.setting.looks for curve in curves})
    if designs and counts != [1] and all(design.traits.stands_still for design in designs):
        yield (
            "no listed design moves, but with designs a trial takes 2 looks, which can gain 3 dB over one. "
            "Set looks to 1, or to 2 to keep them"
        )
    elif len(counts) > 1:
        yield (
            f"the designs take from {counts[0]} to {counts[-1]} looks, as a sequence takes all that it lists. "
            "Set looks to compare them on equal terms"
        )


def notices_for(entries: list[Entry], curves: list[Curve], shared: Sweep, routes: Mapping[str, Route]) -> list[str]:
    """All but those of `idle_keys`."""
    vain = (key for key, values in shared.swept.items() if len(values) > 1 and _is_swept_in_vain(key, curves))
    scenes = (curve.setting.scene for curve in curves)
    has_looks = "looks" in shared.swept or shared.fixed["looks"]
    return [
        *(f"{key} is swept, but nothing here reads it, so every value gives the same numbers" for key in vain),
        *_about_routes(entries, routes),
        *_about_unequal_terms(entries, routes),
        *([] if has_looks else _about_looks(entries, curves)),
        *dict.fromkeys(notice for scene in scenes for notice in scene.traits.notices(scene.options)),
    ]
