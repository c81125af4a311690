"""Calling users' functions. Each gets copies, and what it returns is checked before it is believed."""

import copy
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from masense.aliases import Arrays, Complexes, Reals
from masense.model.arrays import MAX_TARGETS
from masense.model.hardware import Hardware, uniform_arrays
from masense.result import Estimate, Look, to_sines
from masense.sensing.checks import checked_numbers, checked_positions
from masense.sensing.warning import muted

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


def _pair(name: str, returned: Any, expected: str) -> tuple[Any, Any]:
    try:
        one, other = returned
    except (TypeError, ValueError):
        raise ValueError(f"{name} must return the pair {expected}, not {returned!r:.80}") from None
    return one, other


def _std_deg(name: str, returned: Any, order: Any) -> Reals | None:
    if returned is None:
        return None
    std_deg = _reals(name, returned, "standard deviations")
    if len(std_deg) != len(order) or (std_deg < 0).any():
        raise ValueError(f"{name} must return a std_deg of 0 or more for each angle, not {std_deg}")
    return std_deg[order]


def _support(name: str, returned: Any) -> Any:
    if returned is None:
        return None
    support = checked_numbers(f"{name}'s support", returned, "biuf", np.float32)
    if support.ndim != 2 or not 1 < len(support) == support.shape[1] or not ((support >= 0) & (support <= 1)).all():
        raise ValueError(f"{name}'s support must be a square array of probabilities")
    return support


def _has_paths_for(returned: Estimate, angles_deg: Reals, look: Look) -> bool:
    """Whether its gains and noise can be kept: they are of this look, at these angles."""
    same_look = bool(returned.looks) and all(map(np.array_equal, returned.looks[-1], look))
    direct_deg = returned.paths["arrival_deg"][: len(angles_deg)]
    return same_look and returned.noise_power >= 0 and np.array_equal(direct_deg, angles_deg)


def method(
    name: str, function: Own, released: bool, looks: tuple[Look, ...], targets: int | None, /, **options: Any
) -> Estimate:
    from masense.estimators.paths import estimate_at  # here, as designs and scenes need no compiled code

    copies = tuple(Look(y.copy(), tx.copy(), rx.copy()) for y, tx, rx in looks)
    if "earlier" in options:
        options["earlier"] = copy.deepcopy(options["earlier"])
    with muted():
        returned = function(*(copies[-1] if released else [copies]), targets, **options)
    angles_deg = _angles(name, getattr(returned, "angles_deg", returned), targets)
    order = angles_deg.argsort()
    angles_deg, std_deg = angles_deg[order], _std_deg(name, getattr(returned, "std_deg", None), order)
    whole = isinstance(returned, Estimate) and not released  # release 1 always fitted the paths anew
    fitted = returned if whole and _has_paths_for(returned, angles_deg, looks[-1]) else None
    return dataclasses.replace(
        fitted or estimate_at(looks, to_sines(angles_deg)),
        angles_deg=angles_deg,
        std_deg=std_deg,
        looks=looks,
        warnings=returned.warnings if whole else (),
        support=_support(name, returned.support) if whole else None,
    )


def design(
    name: str, function: Own, released: bool, so_far: Estimate | None, hardware: Hardware, /, **options: Any
) -> Arrays:
    if released and so_far is None:
        return uniform_arrays(hardware)
    limits = (hardware.aperture, hardware.min_spacing) if released else (hardware,)
    with muted():
        tx, rx = _pair(name, function(copy.deepcopy(so_far), *limits, **options), "(tx, rx)")
    return np.sort(checked_positions(f"{name}'s tx", tx)), np.sort(checked_positions(f"{name}'s rx", rx))


def scene(
    name: str, function: Own, released: bool, rng: np.random.Generator, targets: int, /, **options: Any
) -> tuple[Reals, Callable[[Reals, Reals, int], Complexes]]:
    angles_deg, echo = _pair(name, function(rng, targets, **options), "(angles_deg, echo)")
    if not callable(echo):
        raise ValueError(f"{name} must return a function echo(tx, rx, look) after its angles, not {echo!r:.80}")

    def checked_echo(tx: Reals, rx: Reals, look: int) -> Complexes:
        y: Complexes = checked_numbers(f"{name}'s echo", echo(tx.copy(), rx.copy(), look), "iufc", np.complex128)
        if y.shape != (len(rx), len(tx)):
            raise ValueError(f"{name}'s echo has shape {y.shape}, but (receivers, transmitters) is {len(rx), len(tx)}")
        return y

    return np.sort(_angles(name, angles_deg, targets)), checked_echo
