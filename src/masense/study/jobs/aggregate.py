"""The job that gathers an experiment's shards into its estimates and curves, one curve point at a time."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from masense import parameters
from masense.files import whole_file, write_text
from masense.paper.catalogue import curves_path, resamples_path
from masense.scoring.metrics import summarise
from masense.scoring.pairing import pair
from masense.study.store.provenance import FORMAT_VERSION, stamp
from masense.study.store.shards import read_batches, to_numpy
from masense.study.store.tables import to_arrow, write_table
from masense.trials.progress import Progress

_COLUMNS = ["true_deg", "bound_deg", "estimate_deg", "std_deg", "estimate_s", "design_s"]
_DTYPES = {int: "Int64", float: "float64", bool: "bool"}


def _paired_rows(folder: Path, trials: int) -> dict[str, Any]:
    table = pa.Table.from_batches(read_batches(folder, 0, trials, _COLUMNS))
    columns = {name: to_numpy(table[name].combine_chunks()) for name in _COLUMNS}
    rows = pair(columns["true_deg"], columns["bound_deg"][0], columns["estimate_deg"], columns["std_deg"][0])
    return rows | {name: columns[name][0][rows["trial"]] for name in ("estimate_s", "design_s")}


def _key_table(curves: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each curve point, with types that do not depend on the values."""
    keys = pd.DataFrame([{"method": curve["method"], "design": curve["design"], **curve["keys"]} for curve in curves])
    types = {name: _DTYPES[parameters.ALL[name].kind] for name in curves[0]["keys"]}
    return keys.astype({"method": "string", "design": "string", **types})


def run(order: dict[str, Any]) -> None:
    settings, curves, path = order["parameters"], order["curves"], curves_path(order["experiment"])
    keys, provenance = _key_table(curves), stamp(settings, series=[Path(curve["folder"]).name for curve in curves])
    key_rows, summaries, resamples = to_arrow(keys, provenance), [], []
    progress = Progress(len(curves), "curve points")
    with whole_file(path.with_name("estimates.parquet")) as partial, ExitStack() as stack:
        writer = None
        for index, curve in enumerate(curves):
            rows = _paired_rows(Path(curve["folder"]), settings["trials"])
            summary, resampled = summarise(rows, curve["keys"]["targets"], curve["cells"])
            summaries.append(summary)
            resamples.append(resampled)
            table = key_rows.take(np.full(len(rows["trial"]), index))
            for name, values in rows.items():
                table = table.append_column(name, pa.array(values, from_pandas=True))
            writer = writer or stack.enter_context(pq.ParquetWriter(partial, table.schema))
            writer.write_table(table)
            progress.advance()

    table = pd.concat([keys, pd.DataFrame(summaries)], axis=1)
    write_table(resamples_path(order["experiment"]), pd.concat([keys, pd.DataFrame(resamples)], axis=1), provenance)
    write_text(path.with_suffix(".csv"), table.assign(format_version=FORMAT_VERSION).to_csv(index=False))
    write_table(path, table, provenance)
