"""The built-in figures and experiments by name, and where every result is kept."""

from pathlib import Path
from typing import NamedTuple

RESULTS = Path("results")
STORE = RESULTS / "store"
LAST_CONFIG = STORE / "config.yaml"  # what the last run used, with every override applied
AMBIGUITY_ARRAYS = RESULTS / "ambiguity" / "arrays.parquet"
CLAIMS = RESULTS / "claims.md"

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
HOME = _PACKAGE if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parent.parent


class Figure(NamedTuple):
    """A function in masense.plots that draws from this experiment's curves, or from the ambiguity study."""

    module: str
    function: str
    experiment: str | None


PAPER_EXPERIMENTS = ("priors", "arrays", "targets")
BEYOND_EXPERIMENTS = ("estimators", "designs_snr", "designs_targets", "indirect", "adjacent", "count", "motor_errors")
PAPER_FIGURES = {
    "prior_rmse": Figure("curves", "errors", "priors"),
    "prior_detection": Figure("curves", "detection", "priors"),
    "ambiguity": Figure("ambiguity", "ambiguity_figure", None),
    "array_rmse": Figure("curves", "errors", "arrays"),
    "targets_rmse": Figure("curves", "errors", "targets"),
}
HEADLINE = {"headline": Figure("headline", "headline", "designs_snr")}
RESERVED_NAMES = {*PAPER_FIGURES, *HEADLINE, "figures", "store", "logs", "claims", "all", "paper", "beyond"}


def default_figure(experiment: str) -> Figure:
    return Figure("curves", "overview", experiment)


def curves_path(experiment: str) -> Path:
    return RESULTS / experiment / "curves.parquet"


def resamples_path(experiment: str) -> Path:
    return RESULTS / experiment / "resamples.parquet"
