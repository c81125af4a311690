"""`bayes`: the floor under every estimator's RMSE. It is told the scenes' distribution, and never the draw."""

import dataclasses
from typing import Annotated, Unpack

from masense.estimators.bayes.posterior import STEPS, posterior_angles
from masense.estimators.joint.method import DEFAULTS, joint
from masense.estimators.paths import estimate_at
from masense.estimators.traits import Traits
from masense.model.places import Places
from masense.model.scene_options import SceneOptions
from masense.options.declaring import Key, options_of
from masense.result import Estimate, Look, to_sines


class BayesOptions(SceneOptions):
    snr_db: Annotated[float, Key("of y, whose noise must have unit variance", -100, 100)]
    bayes_steps: Annotated[int, Key("the length of the Markov chain", 100, 1_000_000, default=STEPS)]


@Traits(from_experiment=("snr_db", *options_of(SceneOptions)))
def bayes(looks: tuple[Look, ...], targets: int, **options: Unpack[BayesOptions]) -> Estimate:
    if len(looks) > 1:
        raise ValueError("bayes takes one look")
    start = to_sines(joint(looks, targets, **DEFAULTS).angles_deg)
    mean_deg, std_deg = posterior_angles(looks[0], start, options, options["bayes_steps"])
    return dataclasses.replace(
        estimate_at(looks, Places.on_line(to_sines(mean_deg))), angles_deg=mean_deg, std_deg=std_deg
    )
