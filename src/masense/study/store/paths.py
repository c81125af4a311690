"""Where every result is kept."""

from pathlib import Path

RESULTS = Path("results")
STORE = RESULTS / "store"
LOGS = RESULTS / "logs"
FIGURES = RESULTS / "figures"
LAST_CONFIG = STORE / "config.yaml"  # what the last run used, with every override applied
AMBIGUITY_ARRAYS = RESULTS / "ambiguity" / "arrays.parquet"
CLAIMS = RESULTS / "claims.md"
SCRATCH = Path(".snakemake", "masense")  # what a run tells its jobs


def curves_path(experiment: str) -> Path:
    return RESULTS / experiment / "curves.parquet"


def resamples_path(experiment: str) -> Path:
    return RESULTS / experiment / "resamples.parquet"


def estimates_path(experiment: str) -> Path:
    return RESULTS / experiment / "estimates.parquet"


def figure_paths(name: str) -> tuple[Path, Path]:
    return FIGURES / f"{name}.pdf", FIGURES / f"{name}.png"
