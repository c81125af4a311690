"""Which variable or column plays which role."""

import re
from collections.abc import Iterable, Mapping, Sequence

from masense.captures.labels import UNITS, VALUE_SYMBOLS, label
from masense.captures.variables import listing

# The usual names of each role, the likeliest first.
_NAMES = {
    "y": ("y",),
    "tx": ("tx", "transmitter", "transmitters"),
    "rx": ("rx", "receiver", "receivers"),
    "position": ("position", "positions", "pos", "x"),
    "re": ("re", "real", "inphase", "i"),
    "im": ("im", "imag", "imaginary", "quadrature", "q"),
    "mag": ("mag", "magnitude", "amplitude", "amp", "abs", "logmag"),
    "phase": ("phase", "phases", "arg"),
    "frame": ("frame", "snapshot", "sample"),
    "file": ("file", "filename", "touchstone", "path", "s1p", "s2p"),
    "r": ("r",),
    "u": ("u",),
}
ROLES = tuple(_NAMES)
POSITION_ROLES = ("tx", "rx", "position")
SIGNAL_FORMS = (("y",), ("r", "u"), ("re", "im"), ("mag", "phase"), ("file",))
S_PARAMETER = re.compile(r"s(?=\d\d$|\d+,)([1-9]\d?),?([1-9]\d?)", re.IGNORECASE)  # S21 or S12,1
_LEVELS = ("power", "gain", "level")  # only in dB do these say what the magnitude is
_POLAR_UNITS = {"dB": "mag", "deg": "phase", "rad": "phase"}
_OF_POSITIONS = {*_NAMES["position"], "antenna", "rail"}
_OF_VALUES = {"part", *VALUE_SYMBOLS}
_QUALIFIERS = {
    **dict.fromkeys(("tx", "rx"), _OF_POSITIONS),
    "position": {"antenna", "rail", "x"},
    **dict.fromkeys(("re", "im", "mag", "phase"), _OF_VALUES),
    "file": {"touchstone", "s1p", "s2p"},
    "frame": {"index", "number", "no", "id"},
}


def _rank(role: str, name: str) -> int | None:
    """The lower, the surer it is that `name` means `role`."""
    if name.casefold() == role:
        return -1
    group, words, unit = label(name)
    owner = label(group[:-1]).words
    if owner in (("tx",), ("rx",)) and role in POSITION_ROLES:  # as in tx.position
        words = owner + words
    stem = "".join(word for word in words if word not in _QUALIFIERS.get(role, ()))
    if polar := _POLAR_UNITS.get(unit or UNITS.get(stem, "")):
        if role == polar and stem in ("", *UNITS, *(_LEVELS if role == "mag" else ())):  # as in S21 (dB)
            return len(_NAMES[role])
        if role == "y":
            return None
    return next((_NAMES[role].index(each) for each in ("".join(words), stem) if each in _NAMES[role]), None)


def roles_named(names: Iterable[str], chosen: Mapping[str, str]) -> set[str]:
    return {role for name in names for role in ROLES if _matches(role, chosen, [name])}


def _path(name: str) -> str:
    return " ".join(name.casefold().replace("/", ".").lstrip(".").split())


def named_pair(role: str, chosen: Mapping[str, str], names: Sequence[str]) -> list[str]:
    """The horizontal and the vertical name in `--var tx=east:up`, or nothing."""
    parts = [part.strip() for part in chosen.get(role, "").split(":")]
    return parts if role in POSITION_ROLES and len(parts) == 2 and chosen[role] not in names else []


def _matches(role: str, chosen: Mapping[str, str], names: Sequence[str]) -> list[str]:
    if role not in chosen:
        ranks = [_rank(role, name) for name in names]
        best = min((rank for rank in ranks if rank is not None), default=-1)
        return [name for name, rank in zip(names, ranks, strict=True) if rank == best]
    wanted = (named_pair(role, chosen, names) or [chosen[role]])[0]
    return (
        [name for name in names if name == wanted]
        or [name for name in names if _path(name) == _path(wanted)]
        or [name for name in names if _path(name).endswith(f".{_path(wanted)}")]
    )


def find_name(role: str, chosen: Mapping[str, str], names: Iterable[str], beside: str = "") -> str | None:
    """The name under which `role` is stored, if any. `chosen` holds the names that the user gave.

    The struct or group of the variable `beside` is searched first, then the top level, then the others, except for
    those that hold a measurement of their own.
    """
    present, own = list(names), label(beside)
    if role in chosen:
        matches = _matches(role, chosen, present)
    else:
        rivals = {label(name).group for name in present if beside and label(name).words == own.words}
        scopes = (
            [name for name in present if label(name).group == own.group],
            [name for name in present if not label(name).group],
            [name for name in present if label(name).group not in rivals],
        )
        matches = next(filter(None, (_matches(role, chosen, scope) for scope in scopes)), [])
    if len(set(matches)) < len(matches):
        raise ValueError(f"the name {matches[0]} occurs more than once: remove or rename all but one")
    if len(matches) > 1:
        held = f"both {matches[0]} and {matches[1]}" if len(matches) == 2 else listing(matches)
        raise ValueError(f"it holds {held}: choose one, as in --var {role}={matches[0]}")
    return matches[0] if matches else None


def _form_in(form: Sequence[str], chosen: Mapping[str, str], names: Sequence[str]) -> dict[str, str]:
    """The names of all of a form's roles, or nothing."""
    if not all(_matches(role, chosen, names) for role in form):
        return {}
    first = find_name(form[0], chosen, names) or ""
    found = {form[0]: first, **{role: find_name(role, chosen, names, first) or "" for role in form[1:]}}
    return found if all(found.values()) else {}


def find_signal(names: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """The names of the first of `SIGNAL_FORMS` that is there, or nothing."""
    forms = [form for form in SIGNAL_FORMS if chosen.keys() & form] or list(SIGNAL_FORMS)
    if S_PARAMETER.fullmatch(chosen.get("y", "")):
        forms.append(("file",))
    stems = {label(name).words for name in names}
    if {("x",), ("y",)} <= stems and ("rx",) not in stems:  # this y may be a coordinate
        forms.sort(key=lambda form: form == ("y",))
    scopes = ([name for name in names if not label(name).group], names)
    return next(filter(None, (_form_in(form, chosen, scope) for scope in scopes for form in forms)), {})


def other_coordinates(name: str, names: Sequence[str]) -> dict[str, str]:
    """By axis: `tx_y` and `tx_z` beside `tx_x` or `tx`, and the like."""
    group, words, _ = label(name)
    found = {}
    for axis in "yz":
        wanted = tuple(axis if word == "x" else word for word in words) if "x" in words else (*words, axis)
        matches = [other for other in names if label(other)[:2] == (group, wanted)]
        if len(matches) > 1 and "x" in words:
            raise ValueError(f"it holds both {matches[0]} and {matches[1]}: remove or rename one")
        if matches:
            found[axis] = matches[0]
    return found
