"""What the store keeps of users' metrics, so that a later run can tell whether they still give the same scores."""

import json
from pathlib import Path

from masense.files import write_text
from masense.store.paths import METRICS
from masense.store.provenance import FORMAT_VERSION

Scores = list[dict[str, list[float]]]  # for each curve point and metric, those of the first trials


def scores_path(metrics_folder: str, fingerprint: str) -> Path:
    """For the curves with this fingerprint."""
    return Path(metrics_folder, fingerprint, "scores.json")


def write_scores(path: Path, scores: Scores) -> None:
    write_text(path, json.dumps({"format_version": FORMAT_VERSION, "scores": scores}))


def read_scores(path: Path) -> Scores:
    scores: Scores = json.loads(path.read_bytes())["scores"]
    return scores


def renewals(metric: str) -> int:
    """How often its scores were found to have changed. The number is part of its curves' fingerprints."""
    return len(list((METRICS / metric).glob("renewal-*")))


def renew(metric: str) -> None:
    write_text(METRICS / metric / f"renewal-{renewals(metric) + 1}", "")
