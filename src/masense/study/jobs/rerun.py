"""The job that runs a few stored trials and scores of users' functions again, and says which came out differently."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from masense.aliases import Row
from masense.files import write_text
from masense.store.shard_ranges import stored_ranges
from masense.store.shards import read_rows
from masense.study.scores import read_scores
from masense.trials.metrics import metrics_of
from masense.trials.repeating import MOST_TRIALS, ScoreSample, TrialSample
from masense.trials.setting import Setting


def _oldest_and_newest(folder: Path) -> list[Row]:
    """From the first shard and the last in turn."""
    ranges, half = stored_ranges(folder), MOST_TRIALS // 2
    (start, first_end), (last_start, stop) = ranges[0], ranges[-1]
    first = read_rows(folder, start, min(start + half, first_end))
    last = read_rows(folder, max(stop - half, last_start), stop)
    return list({row["trial"]: row for pair in itertools.zip_longest(first, last) for row in pair if row}.values())


def _samples(check: dict[str, Any]) -> Iterator[TrialSample | ScoreSample]:
    if "scores" not in check:
        yield TrialSample(Setting.from_description(check["setting"]), _oldest_and_newest(Path(check["folder"])))
        return
    for point, scores in zip(check["points"], read_scores(Path(check["scores"])), strict=True):
        rows = list(read_rows(Path(point["folder"]), 0, max(map(len, scores.values()))))
        yield ScoreSample(Setting.from_description(point["setting"]), rows, metrics_of(point), scores)


def _verdict(check: dict[str, Any]) -> dict[str, Any]:
    """The functions whose numbers have `changed`, those that are `unsteady`, or the `failure` that prevents telling."""
    try:
        stored: Any
        for stored in _samples(check):
            if not stored.culprits(again := stored.again()):
                continue
            if unsteady := again.culprits(again.again()):
                return {"unsteady": unsteady}
            if changed := stored.culprits(again, elsewhere=True):
                return {"changed": changed}
    except (ValueError, OSError) as error:
        return {"failure": str(error)}
    return {}


def run(checks_file: Path, output: Path) -> None:
    write_text(output, json.dumps([_verdict(check) for check in json.loads(checks_file.read_bytes())]))
