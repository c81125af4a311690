"""Which shard files hold which trials. A file `a-b.parquet` holds the trials from a up to, but not including, b."""

import bisect
import os
import re
from collections.abc import Sequence
from pathlib import Path

ShardRange = tuple[int, int]

_SHARD = re.compile(r"(\d+)-(\d+)\.parquet")


def shard_path(folder: Path, trials: ShardRange) -> Path:
    return folder / f"{trials[0]}-{trials[1]}.parquet"


def stored_ranges(folder: Path) -> list[ShardRange]:
    names = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208 (much faster for thousands of files)
    return sorted((int(match[1]), int(match[2])) for name in names if (match := _SHARD.fullmatch(name)))


def covering(
    stored: list[ShardRange], start: int, stop: int, shard_size: int, cuts: Sequence[int] = ()
) -> list[ShardRange]:
    """Shards that cover the trials from `start` to `stop`: stored ones where there are any, and new ones between.

    New shards end at the `cuts` and at multiples of `shard_size`, so the answer holds while a run fills them in.
    """
    ranges, position, index, furthest = [], start, 0, (0, 0)
    while position < stop:
        while index < len(stored) and stored[index][0] <= position:
            furthest = max(furthest, stored[index], key=lambda trials: trials[1])
            index += 1
        if furthest[1] > position:
            ranges.append(furthest)
        else:
            next_stored = stored[index][0] if index < len(stored) else stop
            next_cut = next((cut for cut in cuts if cut > position), stop)
            ranges.append((position, min(stop, next_stored, next_cut, (position // shard_size + 1) * shard_size)))
        position = ranges[-1][1]
    return ranges


def overlapping(ranges: list[ShardRange], start: int, stop: int) -> list[ShardRange]:
    """Those of a covering's ranges that hold any trial from `start` to `stop`."""
    first = bisect.bisect_right(ranges, start, key=lambda trials: trials[1])
    return ranges[first : bisect.bisect_left(ranges, stop, key=lambda trials: trials[0])]
