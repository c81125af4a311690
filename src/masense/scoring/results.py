"""An experiment's results, and the paired differences between its curves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from masense.aliases import Reals
from masense.options.checking import unknown
from masense.scoring.bootstrap import interval
from masense.scoring.columns import OF_THE_USER, RATES, as_named_in, key_columns, metric_columns, with_limits
from masense.scoring.statistics import STATISTICS

Selector = str | Mapping[str, Any]

_ERRORS = [name for name, each in STATISTICS.items() if each.has_interval and each.summary != "mean"]
_MOST_SHOWN = 60  # rows, in a notebook
EXACT_DEG = 1e-6  # a method that picks grid points has no error at all for targets on them


def _is_error(curves: pd.DataFrame, statistic: str) -> bool:
    return statistic in _ERRORS and statistic not in metric_columns(curves.columns)


def _of_the_user(curves: pd.DataFrame) -> list[str]:
    """Those of our columns about the user that have values."""
    theirs = {*key_columns(curves.columns), *metric_columns(curves.columns)}
    columns = (as_named_in(curves, name) for name in OF_THE_USER)
    return [name for name in columns if name in curves and name not in theirs and curves[name].notna().any()]


def sides(curves: pd.DataFrame, resamples: pd.DataFrame, statistic: str, unseen: bool = True) -> Reals:
    """(2, 1 + resamples, points): the run and then its resamples, with the unseen trial pulling down and then up.

    A difference is lowest where one curve is down and the other up, so what is subtracted goes in as `[::-1]`.
    """
    # Where ours has given way to a key of the same name, the resamples of its limits have kept their names.
    name = statistic if f"{statistic}_lo" in resamples else statistic.removeprefix("masense_")
    ends = ("_lo", "_hi") if unseen and f"{name}_lo" in resamples else ("", "")
    rows = np.array([np.column_stack([curves[statistic], np.stack(list(resamples[name + end]))]).T for end in ends])
    if not _is_error(curves, statistic):
        return rows
    return np.maximum(rows, EXACT_DEG if statistic.endswith("_deg") else EXACT_DEG**2)


def gain_db(baseline: Reals, other: Reals) -> Reals:
    """By how much `other` is lower. Both come from `sides`."""
    return 20 * np.log10(baseline / other[::-1])


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What `run` and `load` return. docs/results.md lists the columns.

    Attributes:
        curves: a row for each curve point, as `compare` returns it.
        estimates: a row for each trial and target. A mean over them must use the column `weight`.
    """

    curves: pd.DataFrame
    estimates: pd.DataFrame
    _resamples: pd.DataFrame = field(kw_only=True)

    def __repr__(self) -> str:
        return f"<Results: {len(self.curves)} curve points, {self.curves['trials'].sum():,} trials>"

    def _repr_html_(self) -> str:
        """The keys and the main statistics, each with its interval."""
        curves = self.curves
        shown = curves.filter(list(dict.fromkeys([*key_columns(curves.columns), "looks", "trials"])))
        shown = shown.dropna(axis=1, how="all")
        counted = ["count_right"] if (curves["count_right"] < 1).any() else []
        served = _of_the_user(curves)
        has_targets = not served or curves["targets"].any()
        errors = ["rmse_deg", "median_deg", "detection", *counted] if has_targets else []
        for name in (*errors, *served, *metric_columns(curves.columns)):
            limits = [as_named_in(curves, each) for each in with_limits(name.removeprefix("masense_"))]
            values = curves[limits if name in served else with_limits(name)].to_numpy()
            shown[name] = ["{:.3g} [{:.3g}, {:.3g}]".format(*row) for row in values]
        if has_targets:
            shown["bound_median_deg"] = curves["bound_median_deg"].map("{:.3g}".format)
        table = shown.to_html(index=False, max_rows=_MOST_SHOWN, na_rep="", border=0)
        return f"<p>{repr(self).strip('<>')}, with 95% intervals</p>{table}"

    def _select(self, selector: Selector) -> pd.DataFrame:
        keys = self.curves[key_columns(self.curves.columns)]
        if not isinstance(selector, Mapping):
            labels = keys.filter(["method", "design", "scene"])
            kinds = [kind for kind in labels if isinstance(selector, str) and labels[kind].isin([selector]).any()]
            if len(kinds) > 1:
                raise ValueError(f"{selector} is a {kinds[0]} and a {kinds[1]}: say {{{kinds[0]!r}: {selector!r}}}")
            if not kinds:
                raise unknown("curve", selector, dict.fromkeys(labels.melt()["value"].dropna()))
            selector = {str(kinds[0]): selector}
        for key, value in selector.items():
            if key not in keys:
                raise unknown("key", key, keys.columns)
            keys = keys[keys[key].isna() if value is None else keys[key].isin([value])]
            if keys.empty:
                raise ValueError(f"no curve point has {dict(selector)}")
        return keys

    def gain(
        self, curve: Selector, over: Selector, statistic: str = "rmse_deg", *, percent: bool = False
    ) -> pd.DataFrame:
        """How much better one curve is than another on the same trials, at each point that they share.

        Args:
            curve: the label of a method, a design or a scene; or values of keys, as `{"method": "joint", "looks": 2}`.
            over: the baseline, likewise.
            statistic: a column of `curves` that has an interval, such as `median_deg`, `rate` or a metric of yours.
            percent: give a difference in percent of the baseline's value, as is usual for a rate.

        Returns:
            The keys, then `gain` with its 95% interval `gain_lo`, `gain_hi`, and `unit`. For an error it is
            20 log₁₀ of the baseline's over the curve's, in dB. For all else it is the curve's less the baseline's.
        """
        if "rmse_deg_lo" not in self._resamples:
            raise ValueError("these results are from a release whose intervals were too narrow: run the study again")
        errors = (name for name in _ERRORS if name in self.curves)
        if statistic not in (
            known := [*errors, *RATES, *_of_the_user(self.curves), *metric_columns(self.curves.columns)]
        ):
            raise unknown("statistic", statistic, known)
        is_error = _is_error(self.curves, statistic)
        if percent and is_error:
            raise ValueError(f"the gain in {statistic} is in dB, so leave percent unset")
        ours, theirs = self._select(curve), self._select(over)
        # A key in which they never agree tells the two apart, and all others must match.
        shared = [key for key in ours if ours[key].dropna().isin(theirs[key].dropna()).any()]
        apart = [key for key in theirs if key not in shared and theirs[key].notna().any()]
        left, right = ours.assign(_row=ours.index), theirs[shared + apart].assign(_row=theirs.index)
        pairs = left.merge(right, "inner" if shared else "cross", shared or None, suffixes=("", "_over"))
        if pairs.empty:
            raise ValueError("the two curves have no point in common")
        one, other = (
            sides(self.curves.loc[rows], self._resamples.loc[rows], statistic)
            for rows in (pairs.pop("_row"), pairs.pop("_row_over"))
        )
        if percent:
            with np.errstate(divide="ignore", invalid="ignore"):  # over a baseline of zero there is none
                gains, unit = 100 * (one - other[::-1]) / np.abs(other[::-1]), "%"
        else:
            gains, unit = (gain_db(other, one), "dB") if is_error else (one - other[::-1], "")
        low, high = zip(*map(interval, gains[0, 1:].T, gains[1, 1:].T), strict=True)
        return pairs.assign(gain=gains[0, 0], gain_lo=low, gain_hi=high, unit=unit)
