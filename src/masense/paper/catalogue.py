"""The built-in experiments and figures by name."""

from typing import NamedTuple


class Figure(NamedTuple):
    """A function in masense.plots that draws from these experiments' curves, or from other tables by their names."""

    module: str
    function: str
    sources: tuple[str, ...]


PAPER_EXPERIMENTS = ("priors", "arrays", "targets")
MOVING_EXPERIMENTS = ("standing_still", "moving_coherent", "moving_incoherent", "travel_coherent", "travel_incoherent")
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
    *MOVING_EXPERIMENTS,
    "few_antennas",
    "real_hardware",
)
CAPACITY_EXPERIMENTS = ("link_region", "link_snr", "link_antennas")
LINK_EXPERIMENTS = (*CAPACITY_EXPERIMENTS, "link_sensing")
FURTHER_EXPERIMENTS = (*BEYOND_EXPERIMENTS, *LINK_EXPERIMENTS)  # all that the default target leaves out
PAPER_FIGURES = {
    "prior_rmse": Figure("curves", "errors", ("priors",)),
    "prior_detection": Figure("curves", "detection", ("priors",)),
    "ambiguity": Figure("ambiguity", "ambiguity_figure", ("ambiguity",)),
    "array_rmse": Figure("curves", "errors", ("arrays",)),
    "targets_rmse": Figure("curves", "errors", ("targets",)),
}
# A new figure's name has a slash, which no experiment's can have.
SUMMARIES = {
    "headline": Figure("headline", "headline", ("headline_scenes",)),
    "moving/worth": Figure("moving", "worth_of_moving", MOVING_EXPERIMENTS),
}
LINK_FIGURES = {
    "link/capacity": Figure("link", "capacity", CAPACITY_EXPERIMENTS),
    "link/tradeoff": Figure("link", "tradeoff", ("link_sensing",)),
}
AUDIT_FIGURES = {
    "audit/claims": Figure("audit", "claims_by_reading", ("audit/verdicts",)),
    "audit/rmse": Figure("audit", "rmse_by_reading", ("audit/priors",)),
}

# Neither of these may ever grow, since a user's config may already have any other name for an experiment of its own.
RESERVED_NAMES = {
    *("prior_rmse", "prior_detection", "ambiguity", "array_rmse", "targets_rmse", "headline"),
    *("figures", "store", "logs", "claims", "all", "paper", "beyond"),
}
ALWAYS_BUILT_IN = {  # an entry with such a name changes our experiment, even if it lists methods
    *("priors", "arrays", "targets", "estimators", "designs_snr", "designs_targets"),
    *("indirect", "adjacent", "count", "motor_errors"),
}


def default_figure(experiment: str) -> Figure:
    return Figure("curves", "overview", (experiment,))
