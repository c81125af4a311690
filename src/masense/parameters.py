"""Every physical and algorithmic parameter, with its default and its range. config/README.md says what each means."""

import difflib
import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

MAX_TARGETS = 16
MAX_ANTENNAS = 256
MAX_APERTURE = 500.0  # wavelengths
MAX_GRID = 256


class Parameter(NamedTuple):
    """A parameter whose default is None may be None."""

    kind: type
    default: Any
    low: float = -math.inf
    high: float = math.inf


SCENE = {
    "fov_deg": Parameter(float, 90.0, 0.1, 90),
    "nlos_db": Parameter(float, None, -300, 30),
    "cells": Parameter(int, 16, 2, MAX_GRID),
    "adjacent": Parameter(bool, False),
    "range_min_m": Parameter(float, 10.0, 1e-3, 1e7),
    "range_max_m": Parameter(float, 12.0, 1e-3, 1e7),
    "frequency_hz": Parameter(float, 4e9, 1e3, 1e13),
    "rcs_dbsm": Parameter(float, -10.0, -100, 100),
    "bistatic_rcs_dbsm": Parameter(float, 0.0, -100, 100),
}
TRIAL = {
    "targets": Parameter(int, 4, 0, MAX_TARGETS),
    "snr_db": Parameter(float, 20.0, -100, 100),
    "position_error": Parameter(float, 0.0, 0, 0.25),
    "known_count": Parameter(bool, True),
}
ARRAYS = {
    "tx_antennas": Parameter(int, 8, 1, MAX_ANTENNAS),
    "rx_antennas": Parameter(int, 8, 1, MAX_ANTENNAS),
    "aperture": Parameter(float, 8.0, 0.01, MAX_APERTURE),
    "min_spacing": Parameter(float, 0.5, 0.01, MAX_APERTURE),
}
ESTIMATION = {
    "grid": Parameter(int, None, 2, MAX_GRID),
    "vbi_iterations": Parameter(int, 40, 1, 10_000),
    "vbi_tolerance": Parameter(float, 0.05, 0, 100),
    "slab_shape": Parameter(float, 0.4, 0.05, 10),
    "indirect_power": Parameter(float, 0.035, 1e-6, 10),
    "indirect_activity": Parameter(float, None, 1e-6, 0.999),
    "coupling": Parameter(float, None, 0, 8),
    "persistence": Parameter(float, None, 0, 0.99),
    "joint_iterations": Parameter(int, 30, 1, 10_000),
    "joint_tolerance": Parameter(float, 1e-3, 0, 100),
    "false_alarm": Parameter(float, 0.01, 1e-12, 0.5),
    "calibration_error": Parameter(float, 0.0, 0, 1),
}
DESIGN = {
    "riemann_points": Parameter(int, 8, 1, 256),
    "descent_iterations": Parameter(int, 100, 1, 100_000),
    "descent_tolerance": Parameter(float, 1e-3, 0, 1),
    "dykstra_iterations": Parameter(int, 1000, 1, 1_000_000),
    "dykstra_tolerance": Parameter(float, 1e-9, 0, 1e-3),
}
ALL = SCENE | TRIAL | ARRAYS | ESTIMATION | DESIGN


def unknown(what: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among `known`, with the nearest one if it looks misspelt."""
    names = list(known)
    near = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(names)}"
    return ValueError(f"unknown {what} {name!r}: {hint}")


def checked(name: str, value: Any, parameter: Parameter) -> Any:
    """`value` as the parameter's own type, so that 20 and 20.0 are one setting."""
    if value is None and parameter.default is None:
        return None
    if parameter.kind is bool:
        if not isinstance(value, bool):
            raise ValueError(f"{name} must be true or false, not {value!r}")
        return value
    number: Any = value
    in_range = isinstance(value, Real) and not isinstance(value, bool) and parameter.low <= number <= parameter.high
    if not in_range or (parameter.kind is int and number != int(number)):
        noun = "a whole number" if parameter.kind is int else "a number"
        raise ValueError(f"{name} must be {noun} from {parameter.low:.12g} to {parameter.high:.12g}, not {value!r}")
    return parameter.kind(number) + 0  # adding zero turns -0.0 into 0.0


def resolved(given: Mapping[str, Any], table: Mapping[str, Parameter]) -> dict[str, Any]:
    """The defaults of `table`, overridden by the checked values in `given`."""
    values = {name: parameter.default for name, parameter in table.items()}
    for name, value in given.items():
        if name not in table:
            raise unknown("option", name, table)
        values[name] = checked(name, value, table[name])
    return values
