"""What every file reader returns, and the limits that they share."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

FORMAT_VERSION = 1
MAX_BYTES = 256_000_000
MAX_NUMBERS = MAX_BYTES // 16  # narrow integers grow to complex doubles once they are read
_MOST_LISTED = 20

# Loaded on demand, so that a variable nobody asked for cannot get in the way.
Variables = Mapping[str, Callable[[], NDArray[Any]]]


class RefusalError(ValueError):
    """A reader's own verdict on a file, as opposed to a library's complaint about it."""


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Parsers fail on damaged files with almost any exception, and seldom say that the file is at fault."""
    try:
        yield
    except RefusalError:
        raise
    except Exception as error:
        raise RefusalError(f"this {kind} file is truncated or damaged ({error}): copy or save it again") from error


def check_bytes(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise RefusalError(
            f"it is over the size limit of {limit / 1e6:g} MB, on disk or unpacked: "
            "save only y, tx and rx, for one range-Doppler cell"
        )


def check_shape(name: str, shape: Iterable[int]) -> None:
    if (count := math.prod(map(int, shape))) > MAX_NUMBERS:
        raise RefusalError(f"{name} holds {count:,} numbers, over the size limit of {MAX_NUMBERS:,}: save a part of it")


def listing(names: Iterable[str]) -> str:
    present = list(names)
    more = f" and {len(present) - _MOST_LISTED} more" if len(present) > _MOST_LISTED else ""
    return ", ".join(present[:_MOST_LISTED]) + more or "nothing"


def find_name(role: str, chosen: Mapping[str, str], present: Iterable[str]) -> str | None:
    """The name under which `role` is stored, in any letter case. `chosen` holds the names that the user gave."""
    wanted = chosen.get(role, role)
    matches = [name for name in present if name.casefold() == wanted.casefold()]
    if role in chosen and matches.count(wanted) == 1:
        return wanted
    if len(set(matches)) < len(matches):
        raise ValueError(f"the name {wanted} occurs more than once: remove or rename all but one")
    if len(matches) > 1:
        raise ValueError(f"it holds both {' and '.join(matches)}: choose one, as in --var {role}={matches[0]}")
    return matches[0] if matches else None


def check_version(stated: NDArray[Any]) -> None:
    if stated.size != 1 or stated.dtype.kind not in "iuf" or stated.item() != FORMAT_VERSION:
        raise ValueError(
            f"its format_version is {listing(map(str, stated.ravel()[:3].tolist()))}, and this masense reads "
            f"only the number {FORMAT_VERSION}: upgrade masense"
        )
