"""The job that gathers an experiment's shards into its estimates and curves, one curve point at a time."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from masense.files import whole_file, write_text
from masense.scoring.curves import SCORED_COLUMNS, curve_table, key_table, score
from masense.scoring.pairing import Ragged
from masense.store import paths
from masense.store.provenance import FORMAT_VERSION, stamp
from masense.store.shards import read_batches, shard_versions, to_numpy
from masense.store.tables import to_arrow, write_table
from masense.study.jobs.progress import Progress
from masense.study.reads import changes


def _columns(folder: Path, trials: int) -> dict[str, Ragged]:
    table = pa.Table.from_batches(read_batches(folder, 0, trials, list(SCORED_COLUMNS)))
    return {name: to_numpy(table[name].combine_chunks()) for name in SCORED_COLUMNS}


def _csv(table: pd.DataFrame, fingerprint: str) -> str:
    """A spreadsheet would run a label that begins like a formula, so such text gets an apostrophe before it."""
    table = table.assign(masense_fingerprint=fingerprint, format_version=FORMAT_VERSION)
    for name in [name for name, dtype in table.dtypes.items() if dtype == "string"]:
        table[name] = table[name].str.replace(r"^([=+@-])", r"'\1", regex=True)
    return table.to_csv(index=False)


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    name, parameters, points = arguments["experiment"], arguments["parameters"], arguments["points"]
    folders = [Path(point["folder"]) for point in points]
    for folder in map(Path, arguments["watched"]):
        for file in changes(folder):
            raise ValueError(f"{file} changed while the workflow was running: run it again")
    provenance = stamp(
        parameters,
        entries=arguments["entries"],
        series=[folder.name for folder in folders],
        fingerprint=fingerprint,
        shard_versions=shard_versions(folders, 0, parameters["trials"]),
    )
    keys = [dict(point["keys"]) for point in points]
    key_rows, summaries, resamples, notices = to_arrow(key_table(keys), provenance), [], [], set()
    progress = Progress(len(points), "curve points")
    with whole_file(paths.estimates_path(name)) as partial, ExitStack() as stack:
        writer = None
        for index, point in enumerate(points):
            scored = score(_columns(folders[index], parameters["trials"]), keys[index]["targets"], point["grid"])
            summaries.append(scored.summary)
            resamples.append(scored.resamples)
            notices.add(scored.notice)
            table = key_rows.take(np.full(len(scored.estimates["trial"]), index))
            for column, values in scored.estimates.items():
                table = table.append_column(column, pa.array(values, from_pandas=True))
            writer = writer or stack.enter_context(pq.ParquetWriter(partial, table.schema))
            writer.write_table(table)
            progress.advance()

    for notice in sorted(filter(None, notices)):
        logging.getLogger("masense").warning("masense: experiment %s: %s", name, notice)
    curves = curve_table(keys, summaries)
    write_table(paths.resamples_path(name), curve_table(keys, resamples), provenance)
    write_text(paths.curves_path(name).with_suffix(".csv"), _csv(curves, fingerprint))
    write_table(paths.curves_path(name), curves, provenance)
