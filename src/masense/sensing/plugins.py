"""Users' own methods and designs, named `module.function`. What they return is checked before it is believed."""

import copy
import dataclasses
import hashlib
import importlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from masense.aliases import Options, Reals
from masense.parameters import MAX_TARGETS
from masense.result import Estimate, Look, to_sines
from masense.sensing.checks import checked_positions
from masense.sources import locate, source_hashes

SEARCH_PATH = "MASENSE_PLUGIN_PATH"  # folders to look in after the working directory; the workflow sets it
_SLACK = 1e-6  # wavelengths by which a design may overstep its limits


def _study_folders() -> list[str]:
    return [str(Path.cwd()), *filter(None, os.environ.get(SEARCH_PATH, "").split(os.pathsep))]


@cache
def load(name: str) -> Callable[..., Any]:
    module, _, function = name.rpartition(".")
    sys.path[:0] = [folder for folder in _study_folders() if folder not in sys.path]
    importlib.invalidate_caches()
    # Python would reuse the bytecode of a file that is edited within a second and keeps its size.
    writing, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        found = getattr(importlib.import_module(module), function, None)
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot import {module} for {name}: {type(error).__name__}: {error}") from error
    finally:
        sys.dont_write_bytecode = writing
    if not callable(found):
        raise ValueError(f"{sys.modules[module].__file__ or module} has no function {function!r}")
    return found


def plugin_sources(name: str) -> tuple[dict[str, str], bool]:
    """The hashes of the module and of what it imports from the study's folder or from its own package.

    Also whether any of that mentions masense, in which case it may call any built-in method.
    """
    load(name)
    module = name.rpartition(".")[0]
    top = sys.modules[module.partition(".")[0]]
    file = sys.modules[module].__file__
    if file is None or not file.endswith(".py"):
        return {module: hashlib.sha256(Path(file).read_bytes() if file else b"").hexdigest()}, False
    root = Path(next(iter(top.__path__)) if hasattr(top, "__path__") else file).parent
    hashes = source_hashes([module], root, None if str(root) in _study_folders() else top.__name__)
    return hashes, any(b"masense" in found.read_bytes() for each in hashes if (found := locate(each, root)))


def method(name: str) -> Callable[..., Estimate]:
    """Adapt a function (y, tx, rx, targets) -> angles in degrees. It sees the last look."""
    from masense.estimators.paths import estimate_at

    def run(looks: tuple[Look, ...], targets: int | None, earlier: Estimate | None, options: Options) -> Estimate:
        returned = load(name)(*(part.copy() for part in looks[-1]), targets)
        angles_deg = np.sort(_checked_angles(name, getattr(returned, "angles_deg", returned), targets))
        return dataclasses.replace(estimate_at(looks, to_sines(angles_deg)), angles_deg=angles_deg)

    return run


def _checked_angles(name: str, returned: Any, targets: int | None) -> Reals:
    try:
        angles_deg = np.asarray(returned)
    except (TypeError, ValueError):
        angles_deg = np.asarray(None)
    if angles_deg.dtype.kind not in "iuf" or angles_deg.squeeze().ndim > 1 or np.ma.is_masked(returned):
        raise ValueError(f"{name} must return a list of real angles in degrees, not {returned!r:.80}")
    if angles_deg.size != targets and (targets is not None or angles_deg.size > MAX_TARGETS):
        raise ValueError(f"{name} returned {angles_deg.size} angles for {targets or f'at most {MAX_TARGETS}'} targets")
    if not (np.abs(angles_deg) <= 90).all():
        raise ValueError(f"{name} returned angles that are not finite and within ±90°: {angles_deg}")
    return angles_deg.astype(np.float64).ravel()


def design(name: str) -> Callable[..., tuple[Reals, Reals]]:
    """Adapt a function (first estimate, aperture, min_spacing) -> (tx, rx)."""

    def run(first: Estimate, options: Options) -> tuple[Reals, Reals]:
        aperture, min_spacing = options["aperture"], options["min_spacing"]
        returned = load(name)(copy.deepcopy(first), aperture, min_spacing)
        try:
            tx, rx = returned
        except (TypeError, ValueError):
            raise ValueError(f"{name} must return the pair (tx, rx), not {returned!r:.80}") from None
        tx, rx = np.sort(checked_positions(f"{name}'s tx", tx)), np.sort(checked_positions(f"{name}'s rx", rx))
        for positions, count in ((tx, len(first.tx)), (rx, len(first.rx))):
            inside = positions[0] >= -_SLACK and positions[-1] <= aperture + _SLACK
            if len(positions) != count or not inside or (np.diff(positions) < min_spacing - _SLACK).any():
                raise ValueError(
                    f"{name} must place {count} antennas within 0 to {aperture:g} wavelengths and at least "
                    f"{min_spacing:g} apart, but returned {positions}"
                )
        return tx, rx

    return run
