"""Checks on what callers pass in. Each failure is a ValueError that names the cause."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Arrays, Complexes, Reals
from masense.estimators.level import is_level
from masense.model.arrays import MAX_ANTENNAS, MAX_LOOKS, MAX_TARGETS, THIN, breadth, position_text, span, span_limit
from masense.model.looks import arrays_of, with_positions
from masense.options.checking import checked
from masense.options.declaring import Key, option_from
from masense.result import Look

MAX_VALUES = 16_000_000  # in all the frames of a look
MAX_TRIAL_VALUES = 250_000_000  # in all the looks of a trial, which then take 4 GB
MAX_FRAMES_OF_LARGE_ARRAYS = 1024  # with more antenna pairs than this; the time grows with the cube of the lesser
MAX_STREAMS = 4 * MAX_ANTENNAS
FILE_ROUNDING = 1e-3  # of the largest entry, as in a file with few decimals

_POWER_ROUNDING = 1e-6
_DIVIDE = "divide them by the wavelength"
_TARGETS = option_from(Annotated[int | None, Key("K, if it is known", 1, MAX_TARGETS, default=None)])
_ANGLE = option_from(Annotated[float, Key("from broadside", -90, 90)])
_BEARING = option_from(Annotated[float, Key("from the first axis", -360, 360)])
_LOOKS = option_from(Annotated[int, Key("how many to take", 1, MAX_LOOKS)])


def checked_numbers(name: str, values: ArrayLike, kinds: str, dtype: type) -> Any:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {'complex' if 'c' in kinds else 'real'} numbers, not {array.dtype}")
    if np.count_nonzero(np.isfinite(array)) < array.size:
        raise ValueError(f"{name} holds non-finite values (NaN or infinity)")
    return np.array(array, dtype, order="C")


def is_planar(positions: Reals) -> bool:
    """MATLAB's vectors are rows or columns, so a single pair is a line of two."""
    return positions.ndim == 2 and 2 in positions.shape and 1 not in positions.shape


def checked_positions(name: str, positions: Reals, planar: bool) -> Reals:
    if planar and positions.ndim == 2 and positions.shape[1] != 2 == len(positions) != positions.size:
        positions = positions.T.copy()
    elif not (planar and positions.shape[1:] == (2,)) and positions.size == max(positions.shape, default=1):
        positions = np.column_stack([positions.ravel(), np.zeros(positions.size)]) if planar else positions.ravel()
    if positions.shape[1:] != (2,) * planar or not len(positions):
        raise ValueError(f"{name} must list numbers or pairs (horizontal, vertical), but has shape {positions.shape}")
    check_positions(name, positions)
    return positions


def check_positions(name: str, positions: Reals, wavelength: float = 1.0, fix: str = _DIVIDE) -> None:
    """`wavelength` is in their unit."""
    if len(positions) > MAX_ANTENNAS:
        raise ValueError(f"{name} lists {len(positions)} positions, and the limit is {MAX_ANTENNAS}")
    listed = list(map(tuple, positions.tolist())) if positions.ndim > 1 else positions.tolist()
    if len(set(listed)) < len(listed):
        raise ValueError(
            f"{name} has repeated positions ({position_text(max(listed, key=listed.count), 6)}): "
            "each antenna needs its own, so correct the list, or give repeated measurements as frames"
        )
    check_span(name, positions, wavelength, fix)


def check_span(name: str, positions: Reals, wavelength: float = 1.0, fix: str = _DIVIDE) -> None:
    if (length := span(positions) / wavelength) > (longest := span_limit(positions)):
        raise ValueError(
            f"{name} spans {length:.4g} wavelengths, and the limit is {longest:g}: if the positions are lengths, {fix}"
        )


def _position_numbers(tx: ArrayLike, rx: ArrayLike, owner: str = "") -> Arrays:
    return checked_numbers(owner + "tx", tx, "iuf", np.float64), checked_numbers(owner + "rx", rx, "iuf", np.float64)


def checked_arrays(tx: ArrayLike, rx: ArrayLike, planar: bool = False, owner: str = "") -> Arrays:
    """Both on a line, or both on a plane. Beside a planar array, a line is level."""
    tx, rx = _position_numbers(tx, rx, owner)
    planar = planar or is_planar(tx) or is_planar(rx)
    return checked_positions(owner + "tx", tx, planar), checked_positions(owner + "rx", rx, planar)


def _of_one_pair(tx: ArrayLike, rx: ArrayLike) -> Arrays:
    """With one antenna on each side, two numbers can only be its place on a plane."""
    tx, rx = _position_numbers(tx, rx)
    if tx.size == rx.size == 2:
        return checked_arrays(tx.reshape(1, 2), rx.reshape(1, 2), planar=True)
    return checked_arrays(tx, rx)


def _level(positions: Reals) -> Reals:
    return np.column_stack([positions, np.zeros(len(positions))])


def on_one_plane(looks: Sequence[Look]) -> tuple[Look, ...]:
    """If any look is planar, those on a line are level."""
    if len({look.tx.ndim for look in looks}) == 1:
        return tuple(looks)
    return tuple(with_positions(look, _level) if look.tx.ndim == 1 else look for look in looks)


def _shaped(y: Complexes, receivers: int, transmitters: int, columns: str = "transmitters") -> Complexes:
    expected = (receivers, transmitters)
    if 1 in expected and y.ndim < 3 and y.size == max(y.shape, default=1) == receivers * transmitters:
        return y.reshape(expected)
    if y.ndim <= 3 and y.shape[-2:] == expected and y.size:
        return y[0] if y.shape[:-2] == (1,) else y
    hint = ": it looks transposed" if y.shape[-2:] == expected[::-1] else ""
    if transmitters == 1 and y.ndim == 2 and receivers in y.shape:
        hint = f": give snapshots as frames, y{'.T' if len(y) == receivers else ''}[:, :, None]"
    elif y.shape == (receivers * transmitters,):
        hint = (
            f": if it lists one transmitter after another, give y.reshape({transmitters}, {receivers}).T; "
            f"if one receiver after another, y.reshape({receivers}, {transmitters})"
        )
    elif y.ndim > 2:
        hint += ". Frames go first"
    raise ValueError(f"y has shape {y.shape}, but (receivers, {columns}) is {expected}{hint}")


def checked_precoder(given: ArrayLike, transmitters: int, name: str = "precoder", in_slots: bool = False) -> Complexes:
    """(transmitters, streams), or with slots first if it may be `in_slots`. A vector is one stream."""
    precoder: Complexes = checked_numbers(name, given, "iufc", np.complex128)
    precoder = precoder[:, None] if precoder.ndim == 1 else precoder
    if not (precoder.ndim in (2, 2 + in_slots) and precoder.shape[-2] == transmitters and precoder.size):
        raise ValueError(
            f"{name} has shape {precoder.shape}, but must be (transmitters, streams) with {transmitters} transmitters"
        )
    if (streams := precoder.size // transmitters) > MAX_STREAMS:
        raise ValueError(f"{name} has {streams:,} streams, and the limit is {MAX_STREAMS:,}")
    if not 0 < (energy := float(np.vdot(precoder, precoder).real)) <= transmitters * (1 + _POWER_ROUNDING):
        raise ValueError(
            f"{name} has the power ‖P‖² = {energy:.7g}, which must be above 0 and at most the number of "
            f"transmitters, {transmitters}: scale it"
        )
    return precoder


def checked_look(y: ArrayLike, tx: ArrayLike, rx: ArrayLike, precoder: ArrayLike | None = None) -> Look:
    """A look that owns contiguous copies of its arrays. Its `y` has an axis of frames only if there are several."""
    values = checked_numbers("y", y, "iufc", np.complex128)
    is_one_pair = precoder is None and values.shape[-2:] in ((), (1,), (1, 1))
    tx, rx = _of_one_pair(tx, rx) if is_one_pair else checked_arrays(tx, rx)
    if precoder is not None:
        precoder = checked_precoder(precoder, len(tx))
        look = Look(_shaped(values, len(rx), precoder.shape[1], "streams"), tx, rx, precoder)
    else:
        look = Look(_shaped(values, len(rx), len(tx)), tx, rx)
    check_values(look)
    return look


def check_size(shape: tuple[int, ...]) -> None:
    """Of a look's y."""
    if (size := math.prod(shape)) > MAX_VALUES:
        raise ValueError(f"y holds {size:,} values, and the limit is {MAX_VALUES:,}: give fewer frames")
    if len(shape) > 2 and min(shape[0], shape[1] * shape[2]) > (most := MAX_FRAMES_OF_LARGE_ARRAYS):
        raise ValueError(f"y has {shape[0]:,} frames, and with over {most:,} antenna pairs the limit is {most:,}")


def check_trial_size(values: int, looks: int) -> None:
    """Of so many looks, each with so many values."""
    if (size := values * looks) > MAX_TRIAL_VALUES:
        raise ValueError(
            f"{looks:,} looks of {values:,} values need {16e-9 * size:.1f} GB, and a trial's limit is "
            f"{MAX_TRIAL_VALUES:,} values ({16e-9 * MAX_TRIAL_VALUES:g} GB): lower frames or looks"
        )


def check_values(look: Look) -> None:
    check_size(look.y.shape)
    if not np.count_nonzero(look.y):
        raise ValueError("y is all zeros")


def checked_looks(looks: Any) -> tuple[Look, ...]:
    listed = [looks] if isinstance(looks, Look) else looks
    if not (isinstance(listed, list | tuple) and listed and all(isinstance(each, tuple) for each in listed)):
        raise ValueError("give y with the positions tx and rx, or in their place a list of Look(y, tx, rx)")
    if len(listed) > MAX_LOOKS:
        raise ValueError(f"there are {len(listed)} looks, and the limit is {MAX_LOOKS}")
    found = []
    for index, look in enumerate(listed):
        try:
            if len(look) != len(Look._fields):
                raise ValueError("expected y, tx and rx")
            y, tx, rx = look
            found.append(checked_look(y, tx, rx, getattr(look, "precoder", None)))
        except ValueError as error:
            raise ValueError(f"looks[{index}]: {error}") from None
    return on_one_plane(found)


def checked_targets(targets: Any, name: str = "targets") -> int | None:
    if targets is None or (type(targets) is int and 1 <= targets <= MAX_TARGETS):  # spares most calls the validator
        return targets
    count: int | None = checked(name, targets, _TARGETS)
    return count


def checked_look_count(looks: Any) -> int:
    count: int = looks if type(looks) is int and 1 <= looks <= MAX_LOOKS else checked("looks", looks, _LOOKS)
    return count


def checked_angle(name: str, angle_deg: Any, is_bearing: bool = False) -> float:
    angle: float = checked(name, angle_deg, _BEARING if is_bearing else _ANGLE)
    return angle


def check_breadth(looks: Sequence[Look]) -> None:
    if looks[0].tx.ndim > 1 and not is_level(looks) and breadth(arrays_of(looks)) < THIN:
        raise ValueError(
            "the antennas lie along one direction that is not level, so they cannot tell azimuth from elevation: "
            "give their positions along it, one number each, for the angle from that line's broadside"
        )


# Faults for which a file is refused. In Python they are warnings.


def missing_part(name: str, values: Complexes) -> str | None:
    if np.count_nonzero(values.imag) and np.count_nonzero(values.real):
        return None
    return (
        f"{name} is purely {'imaginary' if values.imag.any() else 'real'}, but angles are in the phases: "
        "give the complex (I + jQ) values, not their magnitudes or one part"
    )


def silent_antenna(y: Complexes) -> str | None:
    if np.count_nonzero(y) < y.size:
        for kind, side, others in (("transmitter", "tx", (0, 1)), ("receiver", "rx", (0, 2))):
            if (silent := np.all(y.reshape(-1, *y.shape[-2:]) == 0, axis=others)).any():
                return (
                    f"{kind} {silent.argmax() + 1} of {silent.size} gave only zeros, which would bias "
                    f"the angles: leave it out of the data and of {side}"
                )
    return None


def is_hermitian(matrix: Complexes) -> bool:
    if matrix.ndim != 2 or not 1 < len(matrix) == matrix.shape[1]:
        return False
    limit = FILE_ROUNDING * np.abs(matrix).max()
    return bool(abs(matrix[0, 0].imag) <= limit and np.abs(matrix - matrix.conj().T).max() <= limit)
