"""Trials with given truths and estimates, for the scoring alone."""

import numpy as np

from masense.scoring.columns import OF_ESTIMATES
from masense.scoring.pairing import MORE_OF_TRUTHS
from masense.scoring.tally import BATCH_COLUMNS


def _ragged(rows):
    if isinstance(rows, np.ndarray):
        return rows.ravel().astype(float), rows.shape[1] * np.arange(len(rows) + 1)
    return np.concatenate(rows, dtype=float), np.cumsum([0, *map(len, rows)])


def batch(truths, estimates, weights=1.0, bound_deg=np.nan):
    """Each has a standard deviation of 1°, and trial t took t seconds."""
    true_deg, estimate_deg, trials = _ragged(truths), _ragged(estimates), np.arange(len(truths), dtype=float)
    columns = dict.fromkeys(BATCH_COLUMNS, (np.ones_like(trials), None))
    for (values, starts), fills in (
        (true_deg, dict.fromkeys(MORE_OF_TRUTHS, np.nan) | {"bound_deg": bound_deg}),
        (estimate_deg, dict.fromkeys(OF_ESTIMATES, np.nan) | {"std_deg": 1.0}),
    ):
        columns |= {name: (np.full(len(values), fill), starts) for name, fill in fills.items()}
    per_trial = {"estimate_s": (trials, None), "weight": (weights * np.ones_like(trials), None)}
    return columns | per_trial | {"true_deg": true_deg, "estimate_deg": estimate_deg}
