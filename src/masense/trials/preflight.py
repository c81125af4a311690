"""From a curve point's values to its setting, trying beforehand whatever can fail before a trial is run."""

import math
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from masense.aliases import Arrays, Options, Reals
from masense.checks import check_breadth, check_size, check_trial_size
from masense.estimators.level import is_level
from masense.link.user import User
from masense.model.feasible import feasible_set
from masense.model.hardware import Hardware, uniform_arrays
from masense.plugins.functions import Function
from masense.result import Look, sizes
from masense.sensing.limits import check_frames, check_moves, check_plane, check_planned_count, check_purpose
from masense.sensing.loop import hardware_for, place, planned_looks, told_the_plan
from masense.trials.keys import HARDWARE
from masense.trials.setting import Setting, as_studied, awaits_link, fixed_origin, frames_of, is_searched, no_method


def failure_place(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{frame.filename}, line {frame.lineno}"


def _first_arrays(design: Function, hardware: Hardware) -> Arrays:
    """They are chosen once, for all trials. A design that chose at random would silently get a single draw."""
    tx, rx, *precoder = place(design, hardware, None)
    if precoder:
        raise ValueError(f"{design.name} must give no precoder for the first look, for which so_far is None")
    if not all(map(np.array_equal, (tx, rx), place(design, hardware, None))):
        raise ValueError(f"{design.name} must depend on its arguments alone: seed any random numbers inside it")
    return tx, rx


def _user(point: Options, scene: Function, method: Function, looks: int) -> User:
    if scene.traits.has_targets:
        return User(point["snr_db"] if point["link_snr_db"] is None else point["link_snr_db"], point["user_positions"])
    if method.traits.estimates or point["targets"]:
        raise ValueError(
            "the scene link has no targets to estimate. To sense while serving a user, leave it out and set link_snr_db"
        )
    if looks > 1:
        raise ValueError("the scene link takes no looks, so leave looks unset")
    if point["link_snr_db"] is not None:
        raise ValueError("the scene link has one SNR, which is snr_db: leave link_snr_db unset")
    return User(point["snr_db"])


def _told_of_the_user(design: Function, user: User | None, min_rate: float | None) -> Function:
    """Of all but the link, which each trial draws. A user's design keeps the values that its entry gives."""
    if user is None:
        return design.with_options({})  # which refuses it, if it needs any of these
    known = {key: value for key, value in (user._asdict() | {"min_rate": min_rate}).items() if value is not None}
    return design.told(known if design.built_in else known | dict(design.options))


def _told_the_distribution(method: Function, scene: Function, point: Options, looks: int) -> Function:
    if not scene.traits.suits_bayes(scene.options) or point["position_error"] or looks > 1:
        raise ValueError(
            f"{method.name} is the floor only for one look of one frame at the paper's random scenes, "
            "with plane waves, ideal antennas and no position_error"
        )
    truth = {**scene.options, "snr_db": point["snr_db"]}
    return method.with_checked_options({key: truth[key] for key in method.traits.from_experiment})


def _check_elevation_is_seen(tx: Reals, rx: Reals, is_last: bool) -> None:
    looks = [Look(np.empty(0, np.complex128), tx, rx)]
    if is_last and is_level(looks):
        raise ValueError("each array's antennas are all at one height, so they cannot see elevation: give a line")
    if is_last:
        check_breadth(looks)


def tried_frames(setting: Setting, tx: Reals, rx: Reals) -> int:
    """How many frames its first look has."""
    scene = setting.draw_scene(0)
    if (scene.elevations_deg is None) == (tx.ndim > 1):
        needed = (
            "rows of (azimuth, elevation), as planar is true" if tx.ndim > 1 else "no elevations, as planar is false"
        )
        raise ValueError(f"{setting.scene.name} must give {needed}")
    return sizes(Look(scene.measure(tx, rx), tx, rx))[2]


def made_up_look(tx: Reals, rx: Reals, frames: int, targets: int) -> Look:
    """For a method's `Traits`. No method needs more frames than there are antennas or targets."""
    frames = min(frames, max(len(tx), len(rx), targets))
    return Look(np.ones((frames, len(rx), len(tx)), np.complex128), tx, rx)


class Preflight:
    """Each function is tried once for each set of values that it sees. `weighted` asks for weighted scenes."""

    def __init__(self, weighted: bool) -> None:
        self._weighted = weighted
        self._tried: dict[tuple[Any, ...], Any] = {}

    def _once(self, function: Function, when: str, attempt: Callable[[], Any], *values: Any) -> Any:
        key = (function.call, repr((function.options, values)))
        if key not in self._tried:
            try:
                self._tried[key] = attempt()
            except (Exception, SystemExit) as error:
                if isinstance(error, ValueError) and (function.built_in or str(error).startswith(function.name)):
                    raise
                cause = f"{type(error).__name__}: {error} ({failure_place(error)})"
                raise ValueError(f"{function.name} failed {when}: {cause}") from error
        return self._tried[key]

    def _first_look(self, design: Function | None, hardware: Hardware, looks: int, has_user: bool) -> Arrays:
        if design is None:
            return uniform_arrays(hardware)
        # These are left to the jobs: a search so that no run waits for it to start, and a link is a trial's own.
        if (is_searched(design) and looks > 1) or (has_user and awaits_link(design)):
            return feasible_set(hardware).near(*uniform_arrays(hardware))
        when = "to choose the first array, for which so_far is None"
        arrays: Arrays = self._once(design, when, lambda: _first_arrays(design, hardware), hardware)
        return arrays

    def setting(
        self,
        point: Options,
        scene: Function,
        method: Function,
        design: Function | None = None,
        link: Function | None = None,
    ) -> Setting:
        targets, has_targets = point["targets"], scene.traits.has_targets
        looks = point["looks"] or (planned_looks(design) if has_targets else 1)
        user = _user(point, scene, method, looks) if link else None
        if design:
            check_purpose(design, has_targets)
            design = _told_of_the_user(design, user, point["min_rate"]) if design.takes_link else design
        if not method.traits.estimates:
            if design and design.built_in and not design.traits.blind and looks > 1:
                raise ValueError(f"{design.name} moves the antennas by a method's estimate: list a method")
            method, point = no_method(scene.assumed.get("coherence")), {**point, "known_count": False}
        if point["known_count"] and targets == 0:
            raise ValueError("targets: 0 needs known_count: false")
        if point["antennas"]:
            point = {**point, "tx_antennas": point["antennas"], "rx_antennas": point["antennas"]}
        hardware = Hardware(**{key: point[key] for key in HARDWARE})
        hardware = hardware_for(design, hardware) if design else hardware
        snr_db = point["snr_db"] - (point["equal_energy"] and has_targets) * 10 * math.log10(
            hardware.tx_antennas * looks
        )
        if design and design.traits.plans_ahead:
            design = told_the_plan(design, method, looks).with_checked_options({"snr_db": snr_db})
        origin = fixed_origin(scene, hardware, bool(user))
        tx, rx = as_studied(self._first_look(design, hardware, looks, bool(user)), scene, hardware, origin)[:2]
        check_plane(method, hardware.planar)
        stands_still = design is None or design.traits.stands_still
        if hardware.planar:
            _check_elevation_is_seen(tx, rx, is_last=has_targets and (stands_still or looks == 1))
            scene = scene.with_checked_options({"planar": True}) if scene.built_in else scene
        if design:
            check_moves(method, design, looks)
        for count in (max(targets, 1), *([] if point["known_count"] else [None])):
            check_planned_count(method, count, (len(tx), len(rx)), 1 if stands_still else looks, frames_of(scene))
        if method.traits.from_experiment:
            method = _told_the_distribution(method, scene, {**point, "snr_db": snr_db}, looks)
        values = {key: point[key] for key in ("seed", "targets", "position_error", "known_count")}
        values |= {"snr_db": snr_db, "origin": origin, "link": link, "user": user}
        if values["origin"] and method.reads("origin") and method.options.get("origin") is None:
            method = method.with_checked_options({"origin": values["origin"]})
        is_needed = design and (looks > 1 or (user and awaits_link(design)))
        moving: dict[str, Any] = {"design": design, "hardware": hardware} if is_needed else {}
        if self._weighted and scene.traits.hard_cases and targets:
            # By the experiment's antennas and not the design's, so that all designs get the same scenes.
            values["weighted_for"] = point["tx_antennas"] * point["rx_antennas"] * 10 ** (snr_db / 10)
            values["weighted_for"] *= frames_of(scene)
            values["weighted_for"] *= looks if point["equal_energy"] or scene.options["coherence"] == "full" else 1
        setting = Setting(scene=scene, method=method, **moving, **values, looks=looks, tx=tx.tolist(), rx=rx.tolist())

        arrays = setting.tx, setting.rx
        if link and user:  # its directions must suit the arrays
            user.rate(self._once(link, "on trial 0", lambda: setting.draw_scene(0).link), tx, rx, None)
        frames = self._once(scene, "on trial 0", lambda: tried_frames(setting, tx, rx), targets, tx.ndim)
        check_frames(method, frames)
        check_size((frames, len(rx), len(tx)))
        check_trial_size(frames * len(rx) * len(tx), looks)
        if check := method.traits.check:
            look = made_up_look(tx, rx, frames, targets)
            self._once(method, "", lambda: check(look, targets, method.options), targets, frames, arrays)
        return setting
