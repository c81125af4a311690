"""What a method or a design can be asked for: how many targets and frames, and whether on a plane."""

from collections.abc import Sequence

from masense.diagnostics.advice import Advice
from masense.model.arrays import most_targets
from masense.model.looks import blocks_of, is_virtual, most_in
from masense.plugins.functions import Function, built_ins
from masense.result import Look, sizes

_IN_PYTHON = Advice()


def able(kind: str, trait: str) -> str:
    """The names of the built-in functions that have it."""
    *others, last = (each.name for each in built_ins(kind) if getattr(each.traits, trait))
    return f"{', '.join(others)} or {last}" if others else last


def _check_most(method: Function, targets: int | None, most: int, arrays: str, advice: Advice) -> None:
    if not method.traits.estimates:
        return
    if targets is None and not method.traits.counts:
        raise ValueError(
            f"{method.name} needs the number of targets: give {advice.targets}, or use {able('method', 'counts')}"
        )
    moving = "" if "coherence" in method.assumed else f", or move them and give joint {advice.coherent}"
    if not most:
        raise ValueError(f"{arrays} cannot measure an angle: use more antennas{moving}")
    has_own_limit = method.traits.has_own_limit or not method.built_in
    if targets is not None and targets > most and not has_own_limit:
        raise ValueError(
            f"{targets} targets are more than {arrays} can resolve under multipath (at most {most}): "
            f"lower {advice.targets}, or use more antennas{moving or ' or stops'}"
        )


def _arrays_text(transmitters: int, receivers: int) -> str:
    if transmitters == receivers == 1:
        return "one transmitter and one receiver"
    return f"{transmitters} transmitters and {receivers} receivers"


def check_count(method: Function, targets: int | None, look: Look, advice: Advice = _IN_PYTHON) -> None:
    """`look` is as the method takes it."""
    arrays = f"these {blocks_of(look).stops} stops" if is_virtual(look) else _arrays_text(*sizes(look)[:2])
    _check_most(method, targets, most_in(look), arrays, advice)


def check_looks(method: Function, targets: int | None, looks: Sequence[Look]) -> None:
    """`looks` are as the method takes them."""
    check_plane(method, looks[0].tx.ndim > 1)
    for look in looks:
        check_precoders(method, look.precoder is not None)
        check_count(method, targets, look)


def check_precoders(method: Function, are_used: bool) -> None:
    if are_used and not method.traits.precoders:
        raise ValueError(f"{method.name} cannot allow for a precoder: use {able('method', 'precoders')}")


def check_purpose(design: Function, has_targets: bool) -> None:
    """Without targets, there is only a user."""
    if has_targets and design.traits.serves == "link":
        raise ValueError(f"{design.name} places a user's antennas, and senses nothing: set scene to link, or use isac")
    needs_targets = design.built_in and (not design.traits.blind or design.traits.plans_ahead)
    if needs_targets and not has_targets:
        raise ValueError(f"{design.name} plans for targets, and a link alone has none: use rate")


def check_frames(method: Function, frames: int) -> None:
    if frames > 1 and not method.traits.fuses:
        raise ValueError(
            f"{method.name} estimates from one frame, and there are {frames}: use {able('method', 'fuses')}"
        )


def check_planned_count(
    method: Function, targets: int | None, antennas: tuple[int, int], stops: int, frames: int
) -> None:
    """Before any look is taken, as if no position were ever visited twice."""
    (transmitters, receivers), coherence = antennas, method.assumed.get("coherence")
    stops = stops if coherence else 1
    if coherence == "phase" and transmitters == receivers == 1:
        stops = 1
    values = stops * transmitters * receivers - (stops - 1) / 2 * (coherence == "phase")
    most = most_targets(stops * transmitters, stops * receivers, frames, values=values)
    _check_most(method, targets, most, _arrays_text(*antennas) + f" at {stops} stops" * (stops > 1), _IN_PYTHON)


def check_moves(method: Function, design: Function, looks: int) -> None:
    """A user's design or a listed sequence may well keep the arrays regular, so only its looks can tell."""
    check_precoders(method, looks > 1 and design.built_in and design.traits.precoders)
    is_listed = design.traits.plans_ahead and design.options["rx"] is not None
    moves_freely = looks > 1 and design.built_in and not (design.traits.stands_still or is_listed)
    if moves_freely and method.traits.needs_regular_arrays(method.options):
        raise ValueError(
            f"{design.name} moves the antennas to irregular positions, which {method.name} cannot use as it is set: "
            "use a design that stands still, or ml, joint, or music with its defaults"
        )


def check_plane(function: Function, planar: bool) -> None:
    if planar and not function.traits.planes:
        instead = able(function.kind, "planes")
        raise ValueError(f"{function.name} needs antennas on a line, and these are on a plane: use {instead}")
