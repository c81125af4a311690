"""From a file to a checked look."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from masense.aliases import Arrays, Complexes, Reals
from masense.captures.coordinates import PAIR, Plane, alike
from masense.captures.covariance import covariance_frames
from masense.captures.files import open_contents
from masense.captures.layouts import COVARIANCE_FIX, channel_frames, snapshot_frames, with_phases
from masense.captures.names import find_name
from masense.captures.positions import ANTENNAS, in_wavelengths, position_names, stored_positions, supplied_positions
from masense.captures.request import Reading
from masense.captures.rows import fill_a_grid, gridded
from masense.captures.signals import complex_values, signal_names
from masense.captures.source import Source
from masense.captures.stops import look_of_stops
from masense.captures.sweeps import read_sweeps
from masense.captures.units import NO_EFFECT
from masense.captures.variables import check_version
from masense.captures.waveforms import filtered
from masense.checks import checked_look, is_hermitian, silent_antenna
from masense.model.looks import blocks_of, is_virtual
from masense.result import Look


@dataclass(frozen=True, eq=False)
class Capture:
    """A file's look, in wavelengths and in the file's order of antennas, with the warnings that reading it raised.

    If the antennas moved from value to value, each value is a stop. `scale` is a wavelength in the file's unit.
    """

    name: str
    look: Look
    warnings: tuple[str, ...] = ()
    scale: float = 1.0
    plane: Plane = PAIR


def read_capture(path: Path, reading: Reading) -> Capture:
    """Raises a ValueError that names the file, the cause and the fix."""
    try:
        source = Source(open_contents(path, reading.names), reading)
        capture = _capture(source, path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    return replace(capture, warnings=tuple(f"{path}: {warning}" for warning in source.warnings))


def _capture(source: Source, path: Path) -> Capture:
    reading = source.reading
    for name in source.names:
        if name.casefold() == "format_version":
            check_version(source.contents.variables[name]())
    signal = signal_names(source)
    places = position_names(source, signal.values())
    wavelength, own_echo = reading.wavelength, False
    if "file" in signal:
        values, detuning, own_echo = read_sweeps(source, signal["file"], path.parent)
        wavelength /= detuning
    elif reading.frequency_hz is not None and reading.unit in (None, "wavelength"):
        raise ValueError(NO_EFFECT.format("--frequency"))
    else:
        values = complex_values(source, signal)

    data_shape = values.shape + (source.numbers(signal["u"]).shape if "u" in signal else ())
    (positions, plane), supplied = stored_positions(source, places, data_shape), supplied_positions(source)
    if not source.contents.lines:  # a table's positions also say where each value belongs, so they are replaced later
        positions, supplied = positions | supplied, {}
    if in_rows := bool(positions) and "r" not in signal and _is_in_rows(source, values, positions):
        values, positions = _from_rows(source, values.ravel(), positions)
    positions = _completed(source, values, positions, supplied)
    stops = _stops_in(positions)
    sides = zip(ANTENNAS, stops or (positions["tx"], positions["rx"]), strict=True)
    tx, rx = alike(*(in_wavelengths(side, listed, wavelength, bool(stops)) for side, listed in sides))

    y = _arranged(source, signal, values, len(rx), None if stops else len(tx), in_rows)
    y = y.conj() if reading.conjugate else y
    look = look_of_stops(y.reshape(-1, len(rx)), tx, rx) if stops else checked_look(y, tx, rx)
    if len(look.tx) == len(look.rx) == 1 and not reading.is_a_stop:
        raise ValueError(
            "one transmitter and one receiver cannot measure an angle: for files that are stops, add --coherence full"
        )
    if fault := silent_antenna(look.y):
        raise ValueError(fault)
    _warn_of_the_kind(
        source, places.get("position", {}), plane, own_echo, is_virtual(look) and blocks_of(look).move_together
    )
    return Capture(str(path), look, scale=wavelength, plane=plane)


def _stops_in(positions: Mapping[str, Reals]) -> Arrays | None:
    """Where the transmitter and the receiver stood for each value, if they moved."""
    if "position" in positions:
        return positions["position"], positions["position"]
    return (positions["stop"][:, 0], positions["stop"][:, 1]) if "stop" in positions else None


def _is_in_rows(source: Source, values: Complexes, positions: Mapping[str, Reals]) -> bool:
    """Whether each value has its own positions."""
    sizes = [values.size, max(values.shape, default=1), *(len(positions.get(side, ())) for side in ANTENNAS)]
    return bool(source.contents.lines) or (len(set(sizes)) == 1 and values.size > 1)


def _from_rows(source: Source, values: Complexes, positions: Mapping[str, Reals]) -> tuple[Complexes, dict[str, Reals]]:
    """(frames, receivers, transmitters), and the positions that the rows name.

    Rows that are no grid each have a `stop`, a pair (tx, rx), and are (frames, stops, 1).
    """
    keys = {role: positions[role] for role in ("position", "rx", "tx") if role in positions}
    if keys.keys() == {"rx", "tx"}:
        tx, rx = alike(keys["tx"], keys["rx"])
        keys = keys if fill_a_grid(tx, rx, source.warnings) else {"stop": np.stack([tx, rx], axis=1)}
    repeated = len(np.unique(np.hstack([each.reshape(len(each), -1) for each in keys.values()]), axis=0)) < len(values)
    if repeated and source.contents.lines and (frame := find_name("frame", source.reading.names, source.names)):
        keys = {"frame": source.reals(frame, "the frames' numbers"), **keys}
    y, axes = gridded(values, keys, source.contents.lines)
    frames, transmitters = len(axes.pop("frame", [0])), len(axes.get("tx", [0]))
    return y.reshape(frames, -1, transmitters), axes


def _completed(
    source: Source, values: Complexes, stored: Mapping[str, Reals], supplied: Mapping[str, Reals]
) -> dict[str, Reals]:
    """`tx` and `rx`, or `position`, or `stop`, from the file's and the user's."""
    if stored.keys() & {"position", "stop"}:
        if supplied or len(stored) > 1 or source.reading.receive_only:
            raise ValueError(
                "it holds the positions of one antenna that sends and receives, or of two that move: "
                "drop --tx, --rx, --snapshots and --covariance, and correct any position in the file"
            )
        return dict(stored)
    source.warnings.extend(f"--{side} replaces the positions in the file" for side in supplied if side in stored)
    positions = {**({"tx": np.zeros(1)} if source.reading.receive_only else {}), **stored, **supplied}
    if "tx" not in positions:
        raise source.missing("tx", _without_transmitters(values.squeeze(), bool(source.contents.lines)))
    if "rx" not in positions:
        raise source.missing("rx", ", or give the positions, as in --rx 0,0.5,1")
    if source.reading.receive_only and len(positions["tx"]) > 1:
        raise ValueError(
            f"--snapshots and --covariance are for a receive-only array, but tx lists {len(positions['tx'])} "
            "positions: give --tx 0 if the array only receives. If one antenna sends and receives as it moves, "
            "drop them and store its positions as position"
        )
    return positions


def _without_transmitters(y: Complexes, is_table: bool) -> str:
    if is_hermitian(y):
        return f". But y is Hermitian, as a covariance matrix is: if it is one, {COVARIANCE_FIX}"
    if is_table or y.ndim == 1:
        moved = "--var position=NAME" if is_table else "the same positions as rx"
        return f", or give --tx 0 for a receive-only array, or {moved} for one antenna that sends and receives"
    return ", or give the positions, as in --tx 0,2. For the snapshots of a receive-only array, add --snapshots instead"


def _warn_of_the_kind(source: Source, names: Mapping[str, str], plane: Plane, own_echo: bool, together: bool) -> None:
    """Whether one antenna moved or both makes a factor of two in sin θ, and the data cannot tell."""
    if own_echo and not together:
        source.warnings.append(
            "the Touchstone files give one port's own echo, but the table does not move tx and rx together, which can "
            "double sin(angle): if one antenna sends and receives, give a single column named position"
        )
    elif names and together and not own_echo and "position" not in source.reading.names:
        position = ":".join(names[axis] for axis in (plane if "x" in names else names))
        source.warnings.append(
            f"{position} is read as the places of one antenna that sends and receives: confirm that with "
            f"--var position={position}, or add --tx 0 if only the receiver was there, which doubles sin(angle)"
        )


def _arranged(
    source: Source,
    signal: Mapping[str, str],
    values: Complexes,
    receivers: int,
    transmitters: int | None,
    in_rows: bool,
) -> Complexes:
    """(receivers, transmitters), or frames of that. With no `transmitters`, each receiver is a stop."""
    reading = source.reading

    def arrange(y: Complexes) -> Complexes:
        if reading.covariance is not None:
            return covariance_frames(y, receivers, reading.covariance, source)
        if in_rows and len(y) > 1:
            return y
        if reading.snapshots or transmitters is None:
            return snapshot_frames(y, receivers, source)
        if "r" in signal:
            return filtered(y, source.numbers(signal["u"]), receivers, transmitters, source)
        return channel_frames(y, receivers, transmitters, source)

    return with_phases(signal.get("y", "r" if "r" in signal else "y"), values, arrange, source)
