"""The job that gathers an experiment's shards into its estimates and curves, one curve point at a time."""

import json
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from masense.files import whole_file, write_text
from masense.scoring.curves import curve_table, key_table, score, with_keys
from masense.scoring.goal import Goal, unresolved_notice
from masense.scoring.tally import Tally
from masense.store import paths
from masense.store.provenance import FORMAT_VERSION, stamp
from masense.store.shards import shard_versions
from masense.store.tables import to_arrow, write_table
from masense.study.jobs.points import batches, empty_tally
from masense.study.jobs.progress import Progress
from masense.study.reads import changes, recorded_in
from masense.study.scores import Scores, scores_path, write_scores
from masense.trials.metrics import metric_values, metrics_of
from masense.trials.repeating import MOST_SCORES
from masense.trials.setting import Setting

_LIKE_A_FORMULA = r"^(\s*[=+@-])"


@contextmanager
def _appending(path: Path) -> Iterator[Callable[[Any], None]]:
    """It gives a function that adds an Arrow table to the file."""
    writers: list[Any] = []
    with whole_file(path) as partial, ExitStack() as stack:

        def append(table: Any) -> None:
            if not writers:
                writers.append(stack.enter_context(pq.ParquetWriter(partial, table.schema, write_page_checksum=True)))
            writers[0].write_table(table)

        yield append


def _fill(tally: Tally, point: dict[str, Any], trials: int, kept: dict[str, list[float]]) -> Iterator[dict[str, Any]]:
    """Tally a curve point's trials, and give each batch's estimates. `kept` gets the metrics' first scores."""
    metrics = metrics_of(point)
    setting = Setting.from_description(point["setting"]) if metrics else None
    for batch in batches(point, trials):
        scores = metric_values(metrics, setting, batch, tally.trials) if setting else {}
        for label, values in scores.items():
            kept.setdefault(label, []).extend(values[: max(MOST_SCORES - tally.trials, 0)].tolist())
        yield tally.add(batch, scores)


def _versions(folders: list[Path], counts: list[int]) -> dict[str, list[str]]:
    found = [shard_versions([folder], 0, count) for folder, count in zip(folders, counts, strict=True)]
    return {name: sorted({version for each in found for version in each.get(name, ())}) for name in found[0]}


def _csv(table: pd.DataFrame, fingerprint: str) -> str:
    """A spreadsheet would run a label that begins like a formula, so such text gets an apostrophe before it."""
    table = table.assign(masense_fingerprint=fingerprint, format_version=FORMAT_VERSION)
    for name in [name for name, dtype in table.dtypes.items() if dtype == "string"]:
        table[name] = table[name].str.replace(_LIKE_A_FORMULA, r"'\1", regex=True)
    return table.to_csv(index=False, header=[re.sub(_LIKE_A_FORMULA, r"'\1", name) for name in table.columns])


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    name, points, goal = arguments["experiment"], arguments["points"], Goal(*arguments["goal"])
    folders, keys = [Path(point["folder"]) for point in points], [dict(point["keys"]) for point in points]
    counts = [goal.trials] * len(points)
    if "counts" in arguments:
        counts = json.loads(Path(arguments["counts"]).read_bytes())["counts"]
    for folder in map(Path, arguments["watched"]):
        for file in changes(folder):
            raise ValueError(f"{file} changed while the workflow was running: run it again")
    provenance = stamp(
        arguments["parameters"],
        entries=arguments["entries"],
        series=[folder.name for folder in folders],
        fingerprint=fingerprint,
        shard_versions=_versions(folders, counts),
    )
    key_rows, summaries, notices = to_arrow(key_table(keys), provenance), [], set()
    progress, metrics = Progress(len(points), "curve points"), arguments.get("metrics", {"folder": "", "names": ()})
    scores: Scores = [{} for _ in points]
    with (
        _appending(paths.estimates_path(name)) as add_estimates,
        _appending(paths.resamples_path(name)) as add_resamples,
        recorded_in(Path(metrics["folder"]), metrics["names"]) as note_reads,
    ):
        for index, point in enumerate(points):
            for rows in _fill(tally := empty_tally(point), point, counts[index], scores[index]):
                add_estimates(with_keys(key_rows, index, rows))
            summary, resamples = score(tally, goal)
            add_resamples(with_keys(key_rows, index, {column: [values] for column, values in resamples.items()}))
            summaries.append(summary)
            notices.add(tally.power_notice())
            progress.advance()
        note_reads()
    if metrics["names"]:
        write_scores(scores_path(metrics["folder"], fingerprint), scores)

    if "/" not in name:  # the audit leaves points unresolved on purpose
        notices.add(unresolved_notice(summaries))
    for notice in sorted(filter(None, notices)):
        logging.getLogger("masense").warning("masense: experiment %s: %s", name, notice)
    curves = curve_table(keys, summaries)
    write_text(paths.curves_path(name).with_suffix(".csv"), _csv(curves, fingerprint))
    write_table(paths.curves_path(name), curves, provenance)
