"""The keys of an experiment that belong to no method, design or scene."""

from typing import Annotated, Any, TypedDict

from masense.link.rates import MinRate
from masense.link.user import UserPositions
from masense.model.arrays import MAX_ANTENNAS, MAX_LOOKS, MAX_TARGETS
from masense.model.hardware import Hardware
from masense.options.declaring import Key, Option, options_of
from masense.plugins.functions import Function, built_in_options
from masense.scoring.paired import Pairing

MAX_TRIALS = 1_000_000


class RunKeys(TypedDict):
    seed: Annotated[
        int,
        Key(
            "of the random numbers. 900 to 999 were used for tuning: report no results on them", 0, 2**63 - 1, default=0
        ),
    ]
    trials: Annotated[
        int, Key("the trials of each curve point; with `precision_db`, the fewest", 1, MAX_TRIALS, default=500)
    ]


class PrecisionKeys(TypedDict):
    precision_db: Annotated[
        float | None,
        Key(
            "give each curve point weighted trials until its RMSE's 95% interval is within ± this. "
            "`null`: exactly `trials` plain trials",
            0.01,
            20,
            default=None,
        ),
    ]
    max_trials: Annotated[
        int, Key("the most trials of a curve point, with `precision_db`", 1, MAX_TRIALS, default=200_000)
    ]
    largest_error_deg: Annotated[
        float | None,
        Key(
            "the largest error that an RMSE's interval allows for in a trial that was not seen. "
            "`null`: the largest possible. Set it only if you can vouch for it",
            0,
            180,
            default=None,
        ),
    ]
    stress_trials: Annotated[
        int | None,
        Key(
            "further scenes that are run with more noise, to see how fast gross errors die out: 0 for none, or at "
            "least 100. `null`: a quarter of the trials, and at least 250 if there are so many",
            0,
            MAX_TRIALS,
            default=None,
        ),
    ]


class JobKeys(TypedDict):
    shard_size: Annotated[int, Key("trials per job. It changes no result", 1, MAX_TRIALS, default=500)]
    threads: Annotated[int, Key("per job. It changes no result, and more jobs scale better", 1, 1024, default=1)]


class TrialKeys(TypedDict):
    targets: Annotated[
        int,
        Key(
            "how many there are, up to what the arrays resolve. If not set, as many as `angles_deg` lists. "
            "0 needs `known_count: false`",
            0,
            MAX_TARGETS,
            default=4,
        ),
    ]
    snr_db: Annotated[
        float,
        Key(
            "the mean power of all paths together in one element of y, over the noise variance", -100, 100, default=20.0
        ),
    ]
    looks: Annotated[
        int | None,
        Key(
            "how many measurements a trial takes. `null`: 1 without designs, else 2 or as many as a `sequence` lists",
            1,
            MAX_LOOKS,
            default=None,
        ),
    ]
    antennas: Annotated[
        int | None,
        Key("how many on each side, in place of `tx_antennas` and `rx_antennas`", 1, MAX_ANTENNAS, default=None),
    ]
    equal_energy: Annotated[
        bool,
        Key(
            "`snr_db` is that of one transmitter in one look, and its energy is split among all of both", default=False
        ),
    ]
    known_count: Annotated[bool, Key("whether the method is told the number of targets", default=True)]
    position_error: Annotated[
        float,
        Key(
            "standard deviation, in wavelengths, of a Gaussian error in each position, unknown to the method. "
            "An antenna keeps its error until it moves",
            0,
            0.25,
            default=0.0,
        ),
    ]
    pairing: Annotated[
        Pairing,
        Key(
            "how estimates are paired with targets: in ascending order, or by nearness, so that a stray one "
            "counts only once",
            default="sorted",
        ),
    ]
    detection_deg: Annotated[
        float | None,
        Key(
            "a target is detected if an estimate of its own is this near. `null`: if one is in its cell, for the "
            "paper's random scenes, and otherwise within half a cell's width",
            0,
            180,
            default=None,
        ),
    ]


class UserKeys(TypedDict):
    link_snr_db: Annotated[
        float | None,
        Key(
            "in a scene with targets: all the transmitted power over the user's noise. `null`: as `snr_db`",
            -200,
            200,
            default=None,
        ),
    ]
    min_rate: MinRate
    user_positions: UserPositions


RUN, PRECISION, JOBS, TRIAL, HARDWARE = map(options_of, (RunKeys, PrecisionKeys, JobKeys, TrialKeys, Hardware))
USER = options_of(UserKeys)
# These reach no function that does not claim them.
OWN_KEYS = RUN | TRIAL | HARDWARE | USER
FOR_SCORING = ("cells", "cell_spacing")  # options of our scenes that the scores read, whatever the scene
LISTS = {
    "scene": Option(Any, None, "what is looked at"),
    "link": Option(Any, None, "the paths to a user"),
    "methods": Option(Any, None, "the estimators to compare"),
    "designs": Option(Any, None, "the ways to place the antennas"),
    "metrics": Option(Any, None, "your own scores of each trial"),
    "plot": Option(Any, None, "keywords of masense.plot for the figure"),
}


def experiment_keys() -> dict[str, Option]:
    """Every key that can be set for all experiments."""
    return OWN_KEYS | PRECISION | built_in_options("scene", "method", "design", "link")


def unstated_targets(scene: Function) -> int:
    if not scene.traits.has_targets:
        return 0
    angles_deg = scene.options.get("angles_deg") if scene.built_in else None
    return int(TRIAL["targets"].default) if angles_deg is None else len(angles_deg)
