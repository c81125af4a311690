"""Which column of the curves holds what. Ours gives way to a user's of the same name, and old tables lack some."""

import numpy as np
import pandas as pd

from masense.aliases import Reals
from masense.scoring.bootstrap import half_width_db
from masense.scoring.columns import key_columns, metric_columns, with_limits
from masense.scoring.goal import UNRESOLVED_DB

_RMSES = ("rmse_deg", "rmse_sine", "rmse_range")
_ERRORS = (*_RMSES, "median_deg", "gospa_deg")
_PREFIX = "masense_"  # of our column, if a user's has its name


def our_name(curves: pd.DataFrame, column: str) -> str:
    """The usual name of a column of ours, and nothing for a key or a user's metric."""
    theirs = [*key_columns(curves.columns), *with_limits(*metric_columns(curves.columns))]
    return "" if column in theirs else column.removeprefix(_PREFIX)


def our_column(curves: pd.DataFrame, name: str) -> str | None:
    return next((column for column in (_PREFIX + name, name) if column in curves and our_name(curves, column)), None)


def our_text(curves: pd.DataFrame, name: str) -> list[str]:
    """For each row, and empty where there is none."""
    column = our_column(curves, name)
    return list(curves[column].astype("string").fillna("")) if column else [""] * len(curves)


def numbers(curves: pd.DataFrame, column: str | None) -> Reals:
    """NaN if there is no such column."""
    return curves[column].to_numpy(np.float64, na_value=np.nan) if column in curves else np.full(len(curves), np.nan)


def has_values(curves: pd.DataFrame, column: str | None) -> bool:
    return not np.isnan(numbers(curves, column)).all()


def has_method(curves: pd.DataFrame) -> bool:
    """An experiment without one has bounds alone."""
    return has_values(curves, "count_right")


def is_link_alone(curves: pd.DataFrame) -> bool:
    """Whether its trials have a user, and no targets."""
    return has_values(curves, our_column(curves, "rate")) and not has_method(curves) and not curves["targets"].any()


def is_error(curves: pd.DataFrame, column: str) -> bool:
    """Whether it is one of our errors, or the bound of one."""
    return our_name(curves, column).endswith(_ERRORS)


def interval(curves: pd.DataFrame, column: str) -> tuple[Reals, Reals]:
    name = our_name(curves, column)
    low, high = (our_column(curves, name + end) if name else column + end for end in ("_lo", "_hi"))
    return numbers(curves, low), numbers(curves, high)


def about_intervals(curves: pd.DataFrame) -> list[str]:
    values = curves.columns[len(key_columns(curves.columns)) :]
    statistics = {name.removeprefix(_PREFIX) for name in values}
    ends = [name for name in values if name.endswith(("_lo", "_hi")) and name.removeprefix(_PREFIX)[:-3] in statistics]
    note = our_column(curves, "rmse_note")
    return [*ends, note] if note else ends


def unresolved(points: pd.DataFrame, column: str) -> list[str]:
    """For each point of an RMSE, a note if it cannot be relied on."""
    name = our_name(points, column)
    if name == "rmse_deg" and our_column(points, "rmse_note"):
        return [note.partition(":")[0] for note in our_text(points, "rmse_note")]  # the rest is advice on the config
    if not name.endswith(_RMSES):
        return [""] * len(points)
    widths_db = half_width_db(numbers(points, column), *interval(points, column))
    return [f"not resolved to ±{UNRESOLVED_DB:g} dB" if width > UNRESOLVED_DB else "" for width in widths_db]
