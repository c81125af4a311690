"""What an experiment's trials really had, for the results' provenance and the figures' titles."""

from typing import Any

from masense.options.declaring import defaults
from masense.plugins.functions import LATER_KEYS, built_in_options, readable_options
from masense.scoring.goal import Goal
from masense.trials.curve import Curve
from masense.trials.entries import Entry
from masense.trials.keys import FOR_SCORING, OWN_KEYS, PRECISION, experiment_keys
from masense.trials.routes import Route, SharedKeys, inherited_route


def _describes_the_trials(key: str, route: Route, entries: list[Entry]) -> bool:
    """A key that users' functions keep still does if they are the scenes, and ours have no use for it."""
    is_scenes = any(entry.function.kind == "scene" for entry in route.readers)
    return route.is_ours or (is_scenes and key not in OWN_KEYS and not inherited_route(key, entries).readers)


def _unread_by_scenes(entries: list[Entry], keys: SharedKeys, theirs: dict[str, Any]) -> set[str]:
    """Our scenes' options that played no part. A user's scene has no field of view or ranges of ours to record."""
    scenes = [entry.function for entry in entries if entry.function.kind == "scene" and entry.function.built_in]
    routed = {key for key, route in keys.all_routes.items() if route.readers and key not in theirs}
    return built_in_options("scene").keys() - {*readable_options(scenes), *routed, *OWN_KEYS, *FOR_SCORING}


def parameters_of(entries: list[Entry], keys: SharedKeys, curves: list[Curve], goal: Goal) -> dict[str, Any]:
    """Every key's value or list of values. `own_options` holds what only functions got under a key's name."""
    values = keys.shared.fixed | keys.shared.swept
    kept = [key for key, route in keys.routes.items() if not _describes_the_trials(key, route, entries)]
    theirs = {key: values.pop(key) for key in kept}
    unread = _unread_by_scenes(entries, keys, theirs)
    if all(curve.setting.scene.options.get("angles_deg") is not None for curve in curves):
        unread.add("fov_deg")  # it places only random targets
    for entry in (entry for entry in entries if entry.function.kind != "scene"):
        for key in entry.columns:
            if key in LATER_KEYS and key in curves[0].keys and key not in keys.shared.swept:
                theirs.setdefault(key, None)  # its values are in the column of that name

    parameters = defaults(experiment_keys()) | keys.inherited
    parameters |= {key: getattr(goal, key) for key in ("trials", *PRECISION)} | values
    parameters = {key: value for key, value in parameters.items() if key not in unread}
    if parameters["targets"] is None:
        counts = list(dict.fromkeys(curve.setting.targets for curve in curves))
        parameters["targets"] = counts if len(counts) > 1 else counts[0]
    return parameters | ({"own_options": theirs} if theirs else {})
