"""The Touchstone files that a table lists, one for each position."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.captures.names import S_PARAMETER
from masense.captures.source import Source
from masense.captures.touchstone import read_network
from masense.captures.variables import TOUCHSTONE_SUFFIX, check_bytes

_SAME_FREQUENCY = 1e-6
_NOTABLE_DETUNING = 1e-3


class Sweeps(NamedTuple):
    values: Complexes  # one for each file
    detuning: float  # the frequency of the point that was read, over the one that was asked for
    own_echo: bool  # a reflection, such as S11


def _point(frequencies_hz: Reals, wanted_hz: float | None) -> int:
    """The nearest one, since a phase may turn too fast between points to be interpolated."""
    low, high = frequencies_hz.min(), frequencies_hz.max()
    sweep = f"its sweep runs from {low / 1e9:.9g}e9 to {high / 1e9:.9g}e9 Hz"
    if wanted_hz is None:
        if low < high:
            raise ValueError(f"{sweep}: choose a point with --frequency")
        return 0
    if not low * (1 - _SAME_FREQUENCY) <= wanted_hz <= high * (1 + _SAME_FREQUENCY):
        raise ValueError(f"{sweep}, and --frequency {wanted_hz / 1e9:.9g}e9 is outside it")
    return int(np.abs(frequencies_hz - wanted_hz).argmin())


def _ports(count: int, chosen: str | None) -> tuple[int, int]:
    """The receiving and the sending port, from 0."""
    if chosen is None:
        if count > 2:
            raise ValueError(f"it has {count} ports: choose a parameter, as in --var y=S21")
        return count - 1, 0
    if not (named := S_PARAMETER.fullmatch(chosen)) or max(map(int, named.groups())) > count:
        raise ValueError(
            f"it has no parameter {chosen}: give --var y= one from S11 to S{count}{',' * (count > 9)}{count}"
        )
    return int(named[1]) - 1, int(named[2]) - 1


def _listed_paths(source: Source, column: str, folder: Path) -> list[Path]:
    paths: dict[Path, Path] = {}
    for line, name in zip(source.contents.lines, source.contents.variables[column](), strict=True):
        path = folder / str(name).replace("\\", "/")
        if not TOUCHSTONE_SUFFIX.fullmatch(path.suffix):
            raise ValueError(f"line {line}: {str(name)!r} is not the name of a Touchstone file, such as at_0.s1p")
        if not path.is_file():
            raise ValueError(f"line {line}: there is no file {path}. Names are taken from the table's folder")
        if path.resolve() in paths:
            raise ValueError(f"line {line} lists {name} again: each row needs its own measurement")
        paths[path.resolve()] = path
    check_bytes(sum(path.stat().st_size for path in paths))
    return list(paths.values())


def read_sweeps(source: Source, column: str, folder: Path) -> Sweeps:
    if not source.contents.lines:
        raise source.missing("y", ", or list the Touchstone files in a CSV table")
    wanted_hz, values, points = source.reading.frequency_hz, [], []
    omitting: dict[str, list[str]] = {}  # the files with each omission
    for path in _listed_paths(source, column, folder):
        try:
            network = read_network(path)
            for omission in network.omissions:
                omitting.setdefault(omission, []).append(path.name)
            point, ports = (
                _point(network.frequencies_hz, wanted_hz),
                _ports(network.ports, source.reading.names.get("y")),
            )
            points.append((network.frequencies_hz[point], ports))
            values.append(network.scattering(point)[ports])
            if not np.isfinite(values[-1]):
                raise ValueError("it holds NaN or infinity at that frequency: measure again")
            if ports != points[0][1] or not np.isclose(points[-1][0], points[0][0], rtol=_SAME_FREQUENCY):
                raise ValueError(
                    "its ports or frequency points are not those of the first file: use one set-up for all"
                )
        except ValueError as error:
            raise ValueError(f"{path.name}: {error}") from error
    for omission, (first, *others) in omitting.items():
        files = f"{first} and {len(others)} more have" if others else f"{first} has"
        source.warnings.append(f"{files} {omission}")
    point_hz, (receiving, sending) = points[0]
    detuning = point_hz / wanted_hz if wanted_hz else 1.0
    if not detuning > 0:
        raise ValueError("the sweeps' nearest point to --frequency is at 0 Hz: choose another")
    if abs(detuning - 1) > _NOTABLE_DETUNING:
        source.warnings.append(
            f"the sweeps have no point at --frequency, so the nearest is read, at {point_hz / 1e9:.9g}e9 Hz, "
            "with its own wavelength"
        )
    return Sweeps(np.array(values), detuning, receiving == sending)
