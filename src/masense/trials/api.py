"""`simulate`, `compare` and `run`: the workflow's trials, in this process."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from masense.diagnostics.raising import warn_caller
from masense.options.checking import checked
from masense.options.declaring import Key, option_from
from masense.plugins.functions import Choice, choose, split_choice
from masense.trials.draws import Draws
from masense.trials.keys import MAX_TRIALS, OWN_KEYS, TRIAL
from masense.trials.simulation import Scene, drawn

if TYPE_CHECKING:
    import pandas as pd

    from masense.scoring.results import Results

_TRIAL_INDEX = option_from(Annotated[int, Key("from 0", 0, MAX_TRIALS - 1)])


def simulate(
    targets: int | None = None,
    snr_db: float = TRIAL["snr_db"].default,
    seed: int = 0,
    trial: int = 0,
    *,
    angles_deg: ArrayLike | None = None,
    scene: Choice = "paper",
    position_error: float = 0.0,
    **options: Any,
) -> Scene:
    """The scene of one trial, exactly as the workflow and `compare` draw it.

    Args:
        targets: how many there are: 4, or as many as `angles_deg` lists.
        snr_db: the mean signal power in an element of y, in which the noise has unit variance.
        seed: the experiment's.
        trial: the trial's index.
        angles_deg: the targets' angles, in place of random ones.
        scene: "paper", "sources", "link", your own function, or its name as `module.function`.
        position_error: the standard deviation of each antenna's unknown error, in wavelengths.
        **options: the scene's, such as `fov_deg=60` or `frames=50`. config/README.md lists the built-in ones.
            With `link="rician"`, or a function of yours, the scene also has the link that such a trial draws.
    """
    if angles_deg is not None:
        options["angles_deg"] = [angles_deg] if np.isscalar(angles_deg) else angles_deg
    choices = {"scene": scene}
    if scene == "link" or ("link" in options and not split_choice("scene", scene)[0].reads("link")):
        choices["link"] = options.pop("link", "rician")
    function, *links = choose(choices, options, {})
    if unread := [key for key in options if not any(each.reads(key) for each in (function, *links))]:
        raise ValueError(f"{function.name} has no option {unread[0]}")
    warn_caller(function.traits.notices(function.options))
    if not function.traits.has_targets:
        if targets:
            raise ValueError("the scene link has no targets")
        targets = 0
    if targets is None:
        given = function.options.get("angles_deg")
        targets = TRIAL["targets"].default if given is None else len(given)
    values = {"seed": seed, "targets": targets, "snr_db": snr_db, "position_error": position_error}
    seed, count, snr_db, position_error = (checked(key, value, OWN_KEYS[key]) for key, value in values.items())
    draws = Draws(seed, count, checked("trial", trial, _TRIAL_INDEX))
    simulated = Scene(*drawn(function, draws), draws, snr_db, position_error)
    simulated.link = links[0](draws.for_link()) if links else None
    return simulated


def compare(*, threads: int = 1, progress: bool = True, **keys: Any) -> "pd.DataFrame":
    """Run an experiment in this process, and return the rows that the workflow would write to curves.parquet.

    Args:
        threads: how many run the trials. They change no result.
        progress: whether to show a progress bar on standard error.
        **keys: an experiment's, as in config/README.md. Methods, designs, scenes and metrics may be functions.

    Raises:
        ValueError: for a key that cannot be used, before any trial; or for a trial that fails, naming it.
    """
    from masense.trials.in_process import run_experiment

    return run_experiment(keys, threads, progress, keeps_trials=False).curves


def run(*, threads: int = 1, progress: bool = True, **keys: Any) -> "Results":
    """As `compare`, but keep each trial's estimates too, and all that `Results.gain` needs to compare two curves."""
    from masense.trials.in_process import run_experiment

    return run_experiment(keys, threads, progress, keeps_trials=True)
