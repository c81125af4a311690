"""What every file reader returns, and the limits that they share."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

FORMAT_VERSION = 1
MAX_BYTES = 256_000_000
MAX_NUMBERS = MAX_BYTES // 16  # narrow integers grow to complex doubles once they are read
MAX_TEXT_BYTES = 16_000_000
MAX_VARIABLES = 100_000  # counting the fields of structs and the members of groups
MAX_NESTING = 16  # of structs and groups
TOUCHSTONE_SUFFIX = re.compile(r"\.([syzhg]\d\d?p|ts)\b", re.IGNORECASE)
_MOST_LISTED = 20

# Loaded on demand, so that a variable nobody asked for cannot get in the way.
Loader = Callable[[], NDArray[Any]]


@dataclass(frozen=True)
class Contents:
    """What a file holds.

    Attributes:
        variables: by name. A struct's field is `struct.field`, and a group's member `group/member`.
        units: those that the file states apart from the names.
        lines: if the variables are a table's columns, each row's line in the file.
        from_matlab: whose users stack frames along the last axis.
    """

    variables: Mapping[str, Loader]
    units: Mapping[str, str] = field(default_factory=dict)
    lines: Sequence[int] = ()
    from_matlab: bool = False


class RefusalError(ValueError):
    """A reader's own verdict on a file, as opposed to a library's complaint about it."""


def refusing(reason: str) -> Loader:
    """For a variable that cannot be read, which matters only if it is asked for."""

    def refuse() -> NDArray[Any]:
        raise RefusalError(reason)

    return refuse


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


def check_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise RefusalError(f"it holds over {MAX_VARIABLES:,} variables, which is the limit: save only y, tx and rx")


def check_unpacked(name: str, size: int, stated: int) -> None:
    """The size limits go by what a file states, so it is held to that."""
    if size > stated:
        raise RefusalError(
            f"{name} unpacks to more than the size that the file states, so the file is damaged: copy or save it again"
        )


def listing(names: Iterable[str]) -> str:
    present = list(names)
    more = f" and {len(present) - _MOST_LISTED} more" if len(present) > _MOST_LISTED else ""
    return ", ".join(present[:_MOST_LISTED]) + more or "nothing"


def check_version(stated: NDArray[Any]) -> None:
    if stated.size != 1 or stated.dtype.kind not in "iuf" or stated.item() != FORMAT_VERSION:
        raise ValueError(
            f"its format_version is {listing(map(str, stated.ravel()[:3].tolist()))}, and this masense reads "
            f"only the number {FORMAT_VERSION}: upgrade masense"
        )
