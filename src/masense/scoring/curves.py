"""From the tallies of curve points to the result tables."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from masense.aliases import Reals
from masense.scoring.bootstrap import Resampled
from masense.scoring.columns import CURVE_COLUMNS, as_named_in, beside, with_limits, with_looks
from masense.scoring.goal import Goal
from masense.scoring.tally import Tally

_PLAIN_RESAMPLES = ("rmse_deg", "median_deg", "detection", "design_s")
_TEXTS = ("rmse_note", "stopped", "detected_within", "variant")


class Scored(NamedTuple):
    summary: dict[str, Any]
    resamples: dict[str, Reals]


def _with_intervals(statistics: Mapping[str, Resampled]) -> Scored:
    scored = Scored({}, {})
    for name, each in statistics.items():
        scored.summary.update(zip(with_limits(name), (each.value, *each.interval), strict=True))
        if name not in ("median_deg", "design_s"):
            scored.resamples.update({f"{name}_lo": each.low, f"{name}_hi": each.high})
    return scored


def score(tally: Tally, goal: Goal) -> Scored:
    statistics, scoring = tally.statistics(), tally.scoring
    ours, metrics = _with_intervals(statistics), _with_intervals(tally.metrics())
    values = ours.summary | tally.other_values()
    values |= {"trials": tally.trials, "detected_within": scoring.detected_within, "variant": scoring.variant}
    values |= goal.outcome(tally.trials, tally.precision_db(), scoring.is_always_plain)
    summary = beside(metrics.summary, {name: values[name] for name in CURVE_COLUMNS}) | metrics.summary
    resamples = {name: statistics[name].plain for name in _PLAIN_RESAMPLES}
    resamples |= beside(metrics.resamples, ours.resamples) | metrics.resamples
    return Scored(with_looks(summary, scoring.looks), resamples)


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
    values = pd.DataFrame(rows)
    texts = [as_named_in(values, name) for name in _TEXTS]
    values = values.astype({name: "string" for name in texts if name in values})
    return pd.concat(
        [key_table(keys), pd.DataFrame(beside(keys[0], {str(name): values[name] for name in values}))], axis=1
    )


def with_keys(key_rows: Any, point: int, columns: dict[str, Any]) -> Any:
    """An Arrow table of these columns, with the point's row of keys before each row. A NaN is stored as null."""
    table = key_rows.take(np.full(len(next(iter(columns.values()))), point))
    for name, values in beside(key_rows.column_names, columns).items():
        table = table.append_column(name, pa.array(values, from_pandas=isinstance(values, np.ndarray)))
    return table


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """With the types that pandas gives it on reading it from a result file."""
    frame: pd.DataFrame = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata().to_pandas()
    return frame
