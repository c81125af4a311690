"""The built-in experiments and figures by name."""

from typing import NamedTuple


class Figure(NamedTuple):
    """A function in masense.plots that draws from this experiment's curves, or from another table by its name."""

    module: str
    function: str
    source: str


PAPER_EXPERIMENTS = ("priors", "arrays", "targets")
BEYOND_EXPERIMENTS = (
    "estimators",
    "headline_scenes",
    "designs_snr",
    "designs_targets",
    "designs_looks",
    "indirect",
    "adjacent",
    "count",
    "motor_errors",
    "near_field",
    "near_field_headline",
    "near_field_count",
    "planes",
)
PAPER_FIGURES = {
    "prior_rmse": Figure("curves", "errors", "priors"),
    "prior_detection": Figure("curves", "detection", "priors"),
    "ambiguity": Figure("ambiguity", "ambiguity_figure", "ambiguity"),
    "array_rmse": Figure("curves", "errors", "arrays"),
    "targets_rmse": Figure("curves", "errors", "targets"),
}
HEADLINE = {"headline": Figure("headline", "headline", "headline_scenes")}
AUDIT_FIGURES = {
    "audit/claims": Figure("audit", "claims_by_reading", "audit/verdicts"),
    "audit/rmse": Figure("audit", "rmse_by_reading", "audit/priors"),
}
RESERVED_NAMES = {*PAPER_FIGURES, *HEADLINE, "figures", "store", "logs", "claims", "all", "paper", "beyond"}


def default_figure(experiment: str) -> Figure:
    return Figure("curves", "overview", experiment)
