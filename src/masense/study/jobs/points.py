"""Reading a curve point's trials from its shards."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from masense.scoring.paired import Scoring
from masense.scoring.tally import BATCH_COLUMNS, Batch, Tally
from masense.store.shards import read_batches, to_numpy

_AT_ONCE = 5000  # trials


def batches(point: dict[str, Any], trials: int) -> Iterator[Batch]:
    waiting, read = [], 0
    for part in read_batches(Path(point["folder"]), 0, trials, list(BATCH_COLUMNS)):
        waiting.append(part)
        read += len(part)
        if read == trials or sum(map(len, waiting)) >= _AT_ONCE:
            table, waiting = pa.Table.from_batches(waiting), []
            yield {name: to_numpy(table[name].combine_chunks()) for name in BATCH_COLUMNS}


def empty_tally(point: dict[str, Any]) -> Tally:
    """It knows what the point's stress test has found."""
    tally = Tally(Scoring(*point["scoring"]))
    if "stress" in point:
        tally.gross_squared_deg = json.loads(Path(point["stress"]).read_bytes())["gross_squared_deg"].get(
            point["folder"]
        )
    return tally


def tallied(point: dict[str, Any], trials: int) -> Tally:
    """Without the user's metrics."""
    tally = empty_tally(point)
    for batch in batches(point, trials):
        tally.add(batch, {})
    return tally
