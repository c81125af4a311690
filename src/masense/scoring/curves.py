"""From a curve point's trials to its rows in the result tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from masense.aliases import Reals, Row
from masense.model.grid import Spacing
from masense.scoring.columns import OF_ESTIMATES, OF_TRUTHS
from masense.scoring.metrics import summarise
from masense.scoring.pairing import Ragged, pair

SCORED_COLUMNS = (
    "true_deg",
    "bound_deg",
    "estimate_deg",
    "std_deg",
    "estimate_s",
    "design_s",
    "echo_power",
    *OF_TRUTHS,
    *OF_ESTIMATES,
)

_FEWEST_FOR_POWER = 30  # trials
_POWER_MARGIN_DB = 1.0


class Scored(NamedTuple):
    estimates: dict[str, Any]  # columns with a row for each trial and target
    summary: dict[str, float]
    resamples: dict[str, Reals]
    notice: str | None


def gathered(batches: Iterable[list[Row]]) -> dict[str, Ragged]:
    """The columns that `score` takes, from trials' rows."""
    parts: dict[str, list[tuple[Reals, Any]]] = {name: [] for name in SCORED_COLUMNS}
    for rows in batches:
        for name, part in parts.items():
            part.append((np.hstack([row[name] for row in rows]), [np.size(row[name]) for row in rows]))
    return {
        name: (np.hstack([values for values, _ in part]), np.cumsum(np.hstack([0, *(sizes for _, sizes in part)])))
        for name, part in parts.items()
    }


def _power_notice(powers: Reals) -> str | None:
    """An echo that lacks unit mean power shifts every curve along the SNR axis, which no figure would show."""
    if len(powers) < _FEWEST_FOR_POWER:
        return None
    mean, reach = float(powers.mean()), 5 * float(powers.std()) / math.sqrt(len(powers))
    margin = 10 ** (_POWER_MARGIN_DB / 10)
    if mean + reach >= 1 / margin and mean - reach <= margin:
        return None
    excess_db = 10 * math.log10(max(mean, 1e-30))
    return f"the scene's echo should have unit mean power in an element, so the true SNR is snr_db {excess_db:+.0f} dB"


def score(columns: Mapping[str, Ragged], targets: int, grid: tuple[int, Spacing]) -> Scored:
    more = {name: columns[name][0] for name in (*OF_TRUTHS, *OF_ESTIMATES)}
    rows = pair(columns["true_deg"], columns["bound_deg"][0], columns["estimate_deg"], columns["std_deg"][0], **more)
    rows |= {name: columns[name][0][rows["trial"]] for name in ("estimate_s", "design_s")}
    rows |= {name: rows.pop(name) for name in more}  # last, so that released columns keep their places
    return Scored(rows, *summarise(rows, targets, *grid), _power_notice(columns["echo_power"][0]) if targets else None)


def _column(name: str, values: list[Any]) -> "pd.Series[Any]":
    kinds = {type(value) for value in values if value is not None}
    if kinds in ({bool}, {int}):
        return pd.Series(values, dtype="boolean" if bool in kinds else "Int64")
    if kinds <= {int, float} and name != "design":
        return pd.Series(values, dtype="float64")
    return pd.Series([None if value is None else str(value) for value in values], dtype="string")


def key_table(keys: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame({name: _column(name, [each[name] for each in keys]) for name in keys[0]})


def curve_table(keys: Sequence[Mapping[str, Any]], rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.concat([key_table(keys), pd.DataFrame(rows)], axis=1)


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """With the types that pandas gives it on reading it from a result file."""
    frame: pd.DataFrame = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata().to_pandas()
    return frame
