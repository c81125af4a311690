"""From a curve point's values to its setting, trying beforehand whatever can fail before a trial is run."""

import traceback
from collections.abc import Callable, Container
from typing import Any

import numpy as np

from masense.aliases import Arrays, Options, Reals
from masense.checks import check_breadth
from masense.estimators.level import is_level
from masense.model.hardware import Hardware, uniform_arrays
from masense.plugins.functions import Function
from masense.result import Look
from masense.sensing.loop import check_count, check_plane, hardware_for, place
from masense.trials.keys import HARDWARE
from masense.trials.setting import Setting, as_studied


def failure_place(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{frame.filename}, line {frame.lineno}"


def _first_arrays(design: Function, hardware: Hardware) -> Arrays:
    """They are chosen once, for all trials. A design that chose at random would silently get a single draw."""
    arrays = place(design, hardware, None)
    if not all(map(np.array_equal, arrays, place(design, hardware, None))):
        raise ValueError(f"{design.name} must depend on its arguments alone: seed any random numbers inside it")
    return arrays


def _told_the_distribution(method: Function, scene: Function, point: Options, looks: int) -> Function:
    random = scene.built_in and scene.options["angles_deg"] is None and scene.options["wavefront"] == "plane"
    if not random or point["position_error"] or looks > 1:
        raise ValueError(
            f"{method.name} is the floor only for one look at the paper's random scenes, "
            "with plane waves and no position_error"
        )
    truth = {**scene.options, "snr_db": point["snr_db"]}
    return method.with_checked_options({key: truth[key] for key in method.traits.told})


def _check_elevation_is_seen(tx: Reals, rx: Reals, is_last: bool) -> None:
    looks = [Look(np.empty(0, np.complex128), tx, rx)]
    if is_last and is_level(looks):
        raise ValueError("each array's antennas are all at one height, so they cannot see elevation: give a line")
    if is_last:
        check_breadth(looks)


def _try_scene(setting: Setting, tx: Reals, rx: Reals) -> None:
    scene = setting.draw_scene(0)
    if (scene.elevations_deg is None) == (tx.ndim > 1):
        needed = (
            "rows of (azimuth, elevation), as planar is true" if tx.ndim > 1 else "no elevations, as planar is false"
        )
        raise ValueError(f"{setting.scene.name} must give {needed}")
    scene.measure(tx, rx)


class Preflight:
    """Each function is tried once for each set of values that it sees.

    `weighted` asks for weighted scenes. The `withheld` keys are a user's options, and do not limit the hardware.
    """

    def __init__(self, weighted: bool, withheld: Container[str]) -> None:
        self._weighted, self._withheld = weighted, withheld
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

    def setting(self, point: Options, scene: Function, method: Function, design: Function | None = None) -> Setting:
        targets, looks = point["targets"], point["looks"] or (2 if design else 1)
        if point["known_count"] and targets == 0:
            raise ValueError("targets: 0 needs known_count: false")
        hardware = Hardware(**{key: point[key] for key in HARDWARE if key in point and key not in self._withheld})
        if design:
            hardware, when = hardware_for(design, hardware), "to choose the first array, for which so_far is None"
            tx, rx = self._once(design, when, lambda: _first_arrays(design, hardware), hardware)
        else:
            tx, rx = uniform_arrays(hardware)
        tx, rx = as_studied((tx, rx), scene, hardware)
        check_plane(method, hardware.planar)
        if hardware.planar:
            _check_elevation_is_seen(tx, rx, is_last=design is None or design.name == "fixed" or looks == 1)
            scene = scene.with_checked_options({"planar": True}) if scene.built_in else scene
        check_count(method, max(targets, 1), (len(tx), len(rx)))
        if not point["known_count"]:
            check_count(method, None, (len(tx), len(rx)))
        if method.traits.told:
            method = _told_the_distribution(method, scene, point, looks)
        values = {key: point[key] for key in ("seed", "targets", "snr_db", "position_error", "known_count")}
        moving: dict[str, Any] = {"design": design, "hardware": hardware} if design and looks > 1 else {}
        if self._weighted and scene.built_in and targets:
            # By the experiment's antennas and not the design's, so that all designs get the same scenes.
            values["weighted_for"] = point["tx_antennas"] * point["rx_antennas"] * 10 ** (point["snr_db"] / 10)
        setting = Setting(scene=scene, method=method, **moving, **values, looks=looks, tx=tx.tolist(), rx=rx.tolist())

        arrays = setting.tx, setting.rx
        self._once(scene, "on trial 0", lambda: _try_scene(setting, tx, rx), targets, tx.ndim)
        if check := method.traits.check:
            self._once(method, "", lambda: check(tx, rx, targets, method.options), targets, arrays)
        return setting
