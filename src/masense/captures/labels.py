"""What a name such as `Tx position (mm)`, `phase_deg` or `meas.y` says: where it is, what it is, and in which unit."""

import re
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "wavelength": "wavelength wavelengths lambda lambdas wl λ",
    "m": "m metre metres meter meters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "µm": "um μm",
    "inch": "inch inches",
    "deg": "deg degs degree degrees ° º",
    "rad": "rad rads radian radians",
    "dB": "db dbm dbw dbfs dbv dbmv dbuv dbμv dbsm dbc dbi",
    "linear": "lin linear",
    "V": "v volt volts",
    "mV": "mv",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NO_UNIT = {"", "1", "none", "n/a", "na", "au", "a.u", "arb", "unitless", "dimensionless"}
VALUE_SYMBOLS = {"y", "h", "s11", "s21", "s12", "s22"}
_BRACKETED = re.compile(r"(.+?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_NESTED = re.compile(r"(.*[./])([^./]+)")
_WORD = re.compile(r"[^\W_]+|°")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LONGEST = 200


class Label(NamedTuple):
    group: str  # the struct or HDF5 group, with its separator
    words: tuple[str, ...]
    unit: str | None


def unit_named(text: str) -> str | None:
    """Our name for a unit, the text itself if it is none that we know, or None for a mere placeholder."""
    bare = text.casefold().strip(" ()[]{}#%.-–—−").removeprefix("in ")
    return None if bare in _NO_UNIT else UNITS.get(bare, bare)


@lru_cache(maxsize=65_536)
def label(name: str) -> Label:
    group, text, unit = "", " ".join(name[:_LONGEST].split()), None
    if bracketed := _BRACKETED.fullmatch(text):
        is_argument = bracketed[2].casefold() in VALUE_SYMBOLS  # as in real(y)
        text, unit = (text, None) if is_argument else (bracketed[1], unit_named(bracketed[2]))
    if (nested := _NESTED.fullmatch(text)) and nested[2].strip().casefold() not in UNITS:
        group, text = nested.groups()
    words = _WORD.findall(_CAMEL_HUMP.sub(" ", text).casefold())
    if unit is None and len(words) > 1 and words[-1] in UNITS:
        unit = UNITS[words.pop()]
        if words[-1] == "in":
            words.pop()
    return Label(group, tuple(words), unit)
