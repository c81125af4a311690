"""Which shard files hold which trials. A file `a-b.parquet` holds the trials from a up to, but not including, b."""

import bisect
import os
import re
from pathlib import Path

Span = tuple[int, int]

_SHARD = re.compile(r"(\d+)-(\d+)\.parquet")


def shard_path(folder: Path, span: Span) -> Path:
    return folder / f"{span[0]}-{span[1]}.parquet"


def stored_spans(folder: Path) -> list[Span]:
    names = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208 (much faster for thousands of files)
    return sorted((int(match[1]), int(match[2])) for name in names if (match := _SHARD.fullmatch(name)))


def tile(stored: list[Span], start: int, stop: int, shard_size: int) -> list[Span]:
    """Shards that cover the trials from `start` to `stop`: stored ones where there are any, and new ones between.

    New shards end at multiples of `shard_size`, so the answer stays the same while a run fills them in.
    """
    spans, position, index, furthest = [], start, 0, (0, 0)
    while position < stop:
        while index < len(stored) and stored[index][0] <= position:
            furthest = max(furthest, stored[index], key=lambda span: span[1])
            index += 1
        if furthest[1] > position:
            spans.append(furthest)
        else:
            next_stored = stored[index][0] if index < len(stored) else stop
            spans.append((position, min(stop, next_stored, (position // shard_size + 1) * shard_size)))
        position = spans[-1][1]
    return spans


def overlapping(spans: list[Span], start: int, stop: int) -> list[Span]:
    """Those of a tiling's spans that hold any trial from `start` to `stop`."""
    first = bisect.bisect_right(spans, start, key=lambda span: span[1])
    return spans[first : bisect.bisect_left(spans, stop, key=lambda span: span[0])]
