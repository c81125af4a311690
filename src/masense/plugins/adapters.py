"""Calling users' functions. Each gets copies, and what it returns is checked before it is believed."""

import copy
import dataclasses
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from masense.aliases import Complexes, Placement, Reals
from masense.checks import checked_arrays, checked_numbers, checked_precoder
from masense.diagnostics.raising import muted
from masense.estimators.level import is_level, on_line, on_plane
from masense.link.paths import Link
from masense.model.arrays import MAX_TARGETS
from masense.model.hardware import Hardware, uniform_arrays
from masense.model.looks import as_assumed
from masense.model.places import Places
from masense.result import Estimate, Look, to_degrees

Own = Callable[..., Any]


def _reals(name: str, returned: Any, what: str) -> Reals:
    try:
        values = np.asarray(returned)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or values.squeeze().ndim > 1 or np.ma.is_masked(returned):
        raise ValueError(f"{name} must return a list of real {what} in degrees, not {returned!r:.80}")
    return values.astype(np.float64).ravel()


def _angles(name: str, returned: Any, targets: int | None) -> Reals:
    angles_deg = _reals(name, returned, "angles")
    if len(angles_deg) != targets and (targets is not None or len(angles_deg) > MAX_TARGETS):
        expected = f"at most {MAX_TARGETS}" if targets is None else targets
        raise ValueError(f"{name} returned {len(angles_deg)} angles for {expected} targets")
    if not (np.abs(angles_deg) <= 90).all():
        raise ValueError(f"{name} returned angles that are not finite and within ±90°: {angles_deg}")
    return angles_deg


def _directions(name: str, angles: Any, elevations: Any, targets: int | None, planar: bool) -> Reals:
    """(K, axes) in the order given. On a plane, rows of (azimuth, elevation) may stand for both."""
    if planar and elevations is None:
        with suppress(TypeError, ValueError):
            angles, elevations = np.reshape(angles, (len(angles), 2)).T
    angles_deg = _angles(name, angles, targets)
    if not planar:
        return angles_deg[:, None]
    if elevations is None:
        raise ValueError(
            f"{name} returned no elevations, which planar arrays need: return rows of (azimuth, elevation)"
        )
    return np.column_stack([angles_deg, _angles(name, elevations, len(angles_deg))])


def _near_field(name: str, returned: Any, order: Any, axes: int) -> dict[str, Any]:
    if getattr(returned, "curvatures", None) is None:
        return dict.fromkeys(("curvatures", "curvature_std", "origin"))
    curvatures = checked_numbers(f"{name}'s curvatures", returned.curvatures, "iuf", np.float64)
    origin = checked_numbers(f"{name}'s origin", returned.origin, "iuf", np.float64).ravel()
    if curvatures.shape != order.shape or (curvatures < 0).any() or len(origin) != axes:
        raise ValueError(f"{name} must return a curvature of 0 or more for each angle, and a position as their origin")
    std = _std_deg(name, returned.curvature_std, order, "curvature_std")
    return {"curvatures": curvatures[order], "curvature_std": std, "origin": origin if axes > 1 else float(origin[0])}


def _pair(name: str, returned: Any, expected: str) -> tuple[Any, Any]:
    try:
        one, other = returned
    except (TypeError, ValueError):
        raise ValueError(f"{name} must return the pair {expected}, not {returned!r:.80}") from None
    return one, other


def _std_deg(name: str, returned: Any, order: Any, field: str = "std_deg") -> Reals | None:
    if returned is None:
        return None
    std_deg = _reals(name, returned, "standard deviations")
    if len(std_deg) != len(order) or (std_deg < 0).any():
        raise ValueError(f"{name} must return a {field} of 0 or more for each angle, not {std_deg}")
    return std_deg[order]


def _support(name: str, returned: Any) -> Any:
    if returned is None:
        return None
    support = checked_numbers(f"{name}'s support", returned, "biuf", np.float32)
    if support.ndim != 2 or not 1 < len(support) == support.shape[1] or not ((support >= 0) & (support <= 1)).all():
        raise ValueError(f"{name}'s support must be a square array of probabilities")
    return support


def _has_paths_for(returned: Estimate, found: Estimate) -> bool:
    """Whether its gains and noise can be kept: they are of this look, in these directions."""
    same_look = bool(returned.looks) and all(map(np.array_equal, returned.looks[-1], found.looks[-1]))
    direct = returned.paths[: len(found.angles_deg)]
    same = np.array_equal(direct["arrival_deg"], found.angles_deg)
    if same and found.elevations_deg is not None:
        has_elevations = "arrival_elevation_deg" in direct.dtype.names
        same = has_elevations and np.array_equal(direct["arrival_elevation_deg"], found.elevations_deg)
    return same_look and returned.noise_power >= 0 and same


def method(
    name: str, function: Own, released: bool, looks: tuple[Look, ...], targets: int | None, /, **options: Any
) -> Estimate:
    copies = tuple(Look(look.y.copy(), look.tx.copy(), look.rx.copy(), copy.copy(look.precoder)) for look in looks)
    if "earlier" in options:
        options["earlier"] = copy.deepcopy(options["earlier"])
    with muted():
        returned = function(*(copies[-1] if released else [copies]), targets, **options)
    planar, whole = looks[0].tx.ndim > 1, isinstance(returned, Estimate) and not released
    angles, elevations = getattr(returned, "angles_deg", returned), getattr(returned, "elevations_deg", None)
    level = planar and is_level(as_assumed(looks, {"coherence": str(options.get("coherence"))}))
    if level and elevations is not None:
        elevations = np.nan_to_num(elevations)
    directions = _directions(name, angles, elevations, targets, planar)
    if level and directions[:, 1].any():  # such arrays see only u
        directions = to_degrees(Places.at(*directions.T).coordinates * [1, 0])
    order = directions[:, 0].argsort(kind="stable")
    found = Estimate(
        angles_deg=directions[order, 0],
        looks=looks,
        std_deg=_std_deg(name, getattr(returned, "std_deg", None), order),
        support=_support(name, returned.support) if whole else None,
        warnings=returned.warnings if whole else (),
        elevations_deg=directions[order, 1] if planar else None,
        elevation_std_deg=_std_deg(name, getattr(returned, "elevation_std_deg", None), order, "elevation_std_deg"),
        bearing_std_deg=_std_deg(name, getattr(returned, "bearing_std_deg", None), order, "bearing_std_deg"),
        **_near_field(name, returned, order, directions.shape[1]),
    )
    if whole and _has_paths_for(returned, found):  # otherwise they are fitted when something is to read them
        found = dataclasses.replace(found, paths=returned.paths, noise_power=returned.noise_power)
    return on_plane(on_line(found), looks) if level else found


def design(
    name: str, function: Own, released: bool, so_far: Estimate | None, hardware: Hardware, /, **options: Any
) -> Placement:
    if released and so_far is None:
        return uniform_arrays(hardware)
    limits = (hardware.aperture, hardware.min_spacing) if released else (hardware,)
    with muted():
        returned = function(copy.deepcopy(so_far), *limits, **options)
    precoder = None
    if isinstance(returned, tuple | list) and len(returned) == 3 and np.ndim(returned[0]):
        *returned, precoder = returned
    tx, rx = checked_arrays(*_pair(name, returned, "(tx, rx)"), hardware.planar, f"{name}'s ")
    if tx.ndim > 1 and not hardware.planar:
        raise ValueError(f"{name} gave positions on a plane, which needs planar: true")
    arrays = (tx, rx) if hardware.planar else (np.sort(tx), np.sort(rx))
    if precoder is None:
        return arrays
    precoder = checked_precoder(precoder, len(tx), f"{name}'s precoder", in_slots=True)
    return *arrays, precoder if hardware.planar else np.ascontiguousarray(precoder[..., tx.argsort(), :])


def link(name: str, function: Own, released: bool, rng: np.random.Generator, /, **options: Any) -> Link:
    if not isinstance(returned := function(rng, **options), Link):
        raise ValueError(f"{name} must return a masense.Link(departures, arrivals, gains), not {returned!r:.80}")
    return returned


def scene(
    name: str, function: Own, released: bool, rng: np.random.Generator, targets: int, /, **options: Any
) -> tuple[Reals, Callable[[Reals, Reals, int], Complexes]]:
    if isinstance(returned := function(rng, targets, **options), Link):
        raise ValueError(f"{name} draws a Link, so give it as link, with the one parameter rng, and set scene to link")
    angles_deg, echo = _pair(name, returned, "(angles_deg, echo)")
    if not callable(echo):
        raise ValueError(f"{name} must return a function echo(tx, rx, look) after its angles, not {echo!r:.80}")

    def checked_echo(tx: Reals, rx: Reals, look: int) -> Complexes:
        y: Complexes = checked_numbers(f"{name}'s echo", echo(tx.copy(), rx.copy(), look), "iufc", np.complex128)
        if y.shape[-2:] != (len(rx), len(tx)) or y.ndim > 3 or not y.size:
            expected = f"(receivers, transmitters) is {len(rx), len(tx)}, and any frames go first"
            raise ValueError(f"{name}'s echo has shape {y.shape}, but {expected}")
        return y[0] if y.shape[:-2] == (1,) else y

    planar = np.ndim(angles_deg) == 2 and np.shape(angles_deg) == (targets, 2)
    directions = _directions(name, angles_deg, None, targets, planar)
    return (directions[directions[:, 0].argsort()] if planar else np.sort(directions[:, 0])), checked_echo


def metric(name: str, function: Own, released: bool, /, *arguments: Any, **options: Any) -> float:
    returned = function(*arguments, **options)
    with suppress(TypeError, ValueError):
        if (value := np.asarray(returned)).dtype.kind in "biuf" and not np.isinf(value.item()):
            return float(value.item())
    raise ValueError(f"{name} must return one finite number, or NaN to leave the trial out, not {returned!r:.80}")
