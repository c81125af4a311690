"""The names that the result tables use, which no option's column may take."""

_WITH_INTERVALS = ("rmse_deg", "median_deg", "detection", "count_right", "false_alarm_rate", "gospa_deg")

# Beside the azimuths, for planar arrays and spherical waves.
OF_TRUTHS = ("true_elevation_deg", "elevation_bound_deg", "bound_correlation", "true_range")
OF_ESTIMATES = ("estimate_elevation_deg", "elevation_std_deg", "estimate_range", "range_std")

RESULT_COLUMNS = frozenset(
    {"method", "design", "scene", "format_version", "estimate_s", "design_s"}
    | {"trial", "target", "true_deg", "estimate_deg", "std_deg", "bound_deg", "estimated_targets"}
    | {"trials", "outlier_rate", "bound_rmse_deg", "bound_median_deg", "coverage", "rmse_trials"}
    | {*OF_TRUTHS, *OF_ESTIMATES, "median_range_error"}
    | {name + end for name in _WITH_INTERVALS for end in ("", "_lo", "_hi")}
)
