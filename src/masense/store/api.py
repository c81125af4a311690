"""`load`: the workflow's results, for callers."""

import os
from pathlib import Path

from masense.scoring.results import Results
from masense.store.tables import read_table


def load(folder: str | os.PathLike[str]) -> Results:
    """An experiment of the workflow, as `run` would have returned it.

    Args:
        folder: the experiment's, such as `results/arrays`.
    """
    files = [Path(folder, f"{name}.parquet") for name in ("curves", "estimates", "resamples")]
    for missing in (file for file in files if not file.is_file()):
        raise ValueError(
            f"there is no {missing}: give the folder of an experiment that has run, such as results/arrays"
        )
    (curves, parameters), (estimates, _), (resamples, _) = map(read_table, files)
    # For the titles of `plot`. Other lists are swept keys, which have columns.
    curves.attrs = {key: each for key, each in parameters.items() if key == "angles_deg" or not isinstance(each, list)}
    return Results(curves, estimates, _resamples=resamples)
