"""Complex values from the forms in which they are stored: whole, as I and Q, or as magnitude and phase."""

from collections.abc import Mapping

import numpy as np

from masense.aliases import Complexes, Reals
from masense.captures.coordinates import is_vector
from masense.captures.names import SIGNAL_FORMS, find_name, find_signal, roles_named
from masense.captures.source import Source
from masense.captures.variables import listing

_FULL_TURN = 2 * np.pi + 0.01  # with room for rounding
_MOST_DB = 1000.0
_PAIRS = (("re", "im"), ("mag", "phase"))
_SNAPSHOT_NAMES = ("snapshots", "x", "r")
_COVARIANCE_NAMES = ("covariance", "cov", "rxx", "r")


def _is_coordinate(source: Source, name: str | None) -> bool:
    """Whether it is the y of positions x and y."""
    if name is None or source.contents.lines or not find_name("position", {"position": "x"}, source.names):
        return False
    values = source.numbers(name)
    return is_vector(values.real) and not values.imag.any()


def signal_names(source: Source) -> dict[str, str]:
    """The variable for each role of one of `SIGNAL_FORMS`."""
    chosen, names = source.reading.names, source.names
    found = find_signal(names, chosen)
    if found and "y" not in chosen and _is_coordinate(source, found.get("y")):
        names, found = [name for name in names if name.casefold() not in ("x", "y")], {}
    if found:
        return found
    form = next((form for form in SIGNAL_FORMS if chosen.keys() & form), None)
    if source.reading.receive_only and (form is None or "r" in chosen):
        usual = _SNAPSHOT_NAMES if source.reading.snapshots else _COVARIANCE_NAMES
        for wanted in [chosen["r"]] if form else usual:
            if name := find_name("y", {"y": wanted}, names):
                return {"y": name}
    if form in (None, ("r", "u")) and not source.contents.lines and find_name("r", chosen, names):
        raise source.missing(
            "u",
            "; the raw snapshots r need the waveform that was sent. For a receive-only array, add --snapshots, "
            "or --covariance SNAPSHOTS if r is a covariance matrix",
        )
    if source.contents.lines:  # of a table's two parts, one may be there
        form = form or next((pair for pair in _PAIRS if roles_named(names, chosen) & set(pair)), None)
    if form:
        raise source.missing(next((role for role in form if not find_name(role, chosen, names)), form[0]))
    if len(names) < len(source.names):
        raise ValueError(
            f"y is purely real, so it is taken for a coordinate beside x (it holds {listing(source.names)}): "
            "name the complex (I + jQ) data with --var y=NAME"
        )
    raise source.missing("y", ", or two as re and im, or as mag and phase")


def _magnitudes(source: Source, name: str) -> Reals:
    values, unit = source.reals(name, "magnitudes"), source.unit(name)
    if unit is None and values.min() < 0:
        unit = "dB"
        source.warnings.append(f"{name} has no unit and is read as dB, since it has negative values: name it mag_db")
    if unit == "dB":
        if values.max() > _MOST_DB:
            raise ValueError(f"{name} reaches {values.max():g}, so it cannot be in dB: correct its unit")
        return 10 ** (values / 20)
    if unit in ("deg", "rad") or values.min() < 0:
        raise ValueError(f"{name} is in {unit} and goes down to {values.min():g}, so it cannot be magnitudes")
    return np.sqrt(values) if unit in ("w", "mw") else values


def _radians(source: Source, name: str) -> Reals:
    values, unit = source.reals(name, "phases"), source.unit(name)
    if unit is None:
        unit, word, extent = (
            ("deg", "degrees", "beyond") if abs(values).max() > _FULL_TURN else ("rad", "radians", "within")
        )
        source.warnings.append(
            f"{name} has no unit and is read as {word}, since it lies {extent} ±2π. "
            "A wrong guess gives wrong angles, so name it phase_deg or phase_rad"
        )
    if unit not in ("deg", "rad"):
        raise ValueError(f"the file gives {name} in {unit!r}, but a phase must be in deg or rad")
    return np.radians(values) if unit == "deg" else values


def _parts(source: Source, real: str, imaginary: str) -> tuple[Reals, Reals]:
    units = {source.unit(real), source.unit(imaginary)} - {None}
    if len(units) > 1 or units & {"dB", "deg", "rad"}:
        raise ValueError(
            f"the file gives {real} and {imaginary} in {' and '.join(sorted(map(str, units)))}, but real and imaginary "
            f"parts share one linear unit: for magnitude and phase, add --var mag={real} --var phase={imaginary}"
        )
    return source.reals(real, "real parts"), source.reals(imaginary, "imaginary parts")


def complex_values(source: Source, names: Mapping[str, str]) -> Complexes:
    if "re" in names:
        first, second = _parts(source, names["re"], names["im"])
    elif "mag" in names:
        first, second = _magnitudes(source, names["mag"]), _radians(source, names["phase"])
    else:
        return source.numbers(names.get("y") or names["r"])
    if first.shape != second.shape:
        raise ValueError(f"{' and '.join(names.values())} must have one shape, not {first.shape} and {second.shape}")
    if "mag" in names:
        return first * np.exp(1j * second)
    values = first.astype(np.complex128)
    values.imag = second
    return values
