"""Where every result is kept."""

from pathlib import Path

RESULTS = Path("results")
STORE = RESULTS / "store"
COMPILED = STORE / "compiled"  # an empty file for each module whose kernels a job has compiled
ROUNDS = STORE / "rounds"  # what each check of a run to a precision decided
STRESS = STORE / "stress"  # what the stress test of each curve found
METRICS = STORE / "metrics"  # the files that users' metrics read, and some of their scores
LOGS = RESULTS / "logs"
FIGURES = RESULTS / "figures"
LAST_CONFIG = STORE / "config.yaml"  # what the last run used, with every override applied
AUDIT_CLAIMS = RESULTS / "audit" / "claims.md"
AUDIT_VERDICTS = RESULTS / "audit" / "verdicts.parquet"
AUDIT_PRIORS = RESULTS / "audit" / "priors.parquet"
CAPACITY_CLAIMS = RESULTS / "link" / "capacity.md"
CAPACITY_VERDICTS = RESULTS / "link" / "capacity.parquet"
SCRATCH = Path(".snakemake", "masense")  # what a run tells its jobs


def curves_path(experiment: str) -> Path:
    return RESULTS / experiment / "curves.parquet"


def resamples_path(experiment: str) -> Path:
    return RESULTS / experiment / "resamples.parquet"


def estimates_path(experiment: str) -> Path:
    return RESULTS / experiment / "estimates.parquet"


def figure_paths(name: str) -> tuple[Path, Path]:
    return FIGURES / f"{name}.pdf", FIGURES / f"{name}.png"


# The prefix is empty for the paper's own run, and names a folder for each reading of the audit.


def ambiguity_path(prefix: str = "") -> Path:
    return RESULTS / f"{prefix}ambiguity" / "arrays.parquet"


def claims_path(prefix: str = "") -> Path:
    return RESULTS / f"{prefix}claims.md"


def verdicts_path(prefix: str = "") -> Path:
    return RESULTS / f"{prefix}verdicts.parquet"
