"""The names that the result tables use."""

from collections.abc import Container, Iterable
from typing import Any

from masense.scoring.statistics import STATISTICS

RATES = ("detection", "count_right", "false_alarm_rate")
OF_THE_USER = ("rate", "outage")

# Beside the azimuths, for planar arrays and spherical waves.
OF_TRUTHS = ("true_elevation_deg", "elevation_bound_deg", "bound_correlation", "true_range")
OF_ESTIMATES = ("estimate_elevation_deg", "elevation_std_deg", "estimate_range", "range_std")


def with_limits(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_lo", "_hi")]


_RELEASED_CURVES = (
    *("trials", *with_limits("rmse_deg", "median_deg", *RATES), "outlier_rate", "bound_rmse_deg", "bound_median_deg"),
    *("coverage", "estimate_s", "design_s", *with_limits("gospa_deg"), "rmse_trials", "median_range_error"),
)
_ADDED_IN_RELEASE_3 = ("bound_rmse_deg_lo", "bound_rmse_deg_hi", "rmse_precision_db", "rmse_note", "stopped")
_OF_STATISTICS = (
    column for name, each in STATISTICS.items() for column in (with_limits(name) if each.has_interval else [name])
)
_RELEASED = (*_RELEASED_CURVES, *_ADDED_IN_RELEASE_3)
# These give way to a metric of the same name, which a released program may have.
LATER_COLUMNS = (*(name for name in _OF_STATISTICS if name not in _RELEASED), "detected_within", "variant")
CURVE_COLUMNS = (*_RELEASED, *LATER_COLUMNS)

# No option's column may take these. The set may never grow, as a released config may have an option of any other name.
RESULT_COLUMNS = frozenset(
    {"method", "design", "scene", "format_version", *_RELEASED_CURVES, *OF_TRUTHS, *OF_ESTIMATES}
    | {"trial", "target", "true_deg", "estimate_deg", "std_deg", "bound_deg", "estimated_targets"}
)
ALL_COLUMNS = RESULT_COLUMNS | {*_RELEASED, "error_deg", "detected", "weight"}  # nor may a metric take these


def beside(keys: Container[str], columns: dict[str, Any]) -> dict[str, Any]:
    """A column of ours gives way to an option's or a metric's of the same name."""
    return {f"masense_{name}" if name in keys else name: values for name, values in columns.items()}


def as_named_in(columns: Container[str], name: str) -> str:
    """What a column of ours is called in a table, in which it may have given way."""
    return f"masense_{name}" if f"masense_{name}" in columns else name


def with_looks(columns: dict[str, Any], looks: Any) -> dict[str, Any]:
    """With the number of looks last, unless that is None. It gives way to a metric of the same name."""
    return columns if looks is None else columns | beside(columns, {"looks": looks})


def key_columns(columns: Iterable[str]) -> list[str]:
    """Those that a table of curves begins with."""
    names = list(columns)
    return names[: names.index("trials")]


def metric_columns(columns: Iterable[str]) -> list[str]:
    """The user's metrics in a table of curves."""
    names = list(columns)
    names = names[names.index("trials") :]
    later = {as_named_in(names, name) for name in LATER_COLUMNS}
    ours = ALL_COLUMNS | (later if "uncorrelated_bound_rmse_sine" in names else set())  # earlier releases had none
    return [name for name in names if name not in ours and {*with_limits(name)} <= {*names}]
