"""Which form of its method a curve point runs, for legends."""

import numpy as np

from masense.trials.preflight import made_up_look, tried_frames
from masense.trials.setting import Setting, frames_of


def variant_of(setting: Setting) -> str | None:
    """Such as "forward-backward root-MUSIC", for the estimate after the last look. None if the method has no forms."""
    if (variant := setting.method.traits.variant) is None:
        return None
    tx, rx = np.array(setting.tx), np.array(setting.rx)
    frames = frames_of(setting.scene) if setting.scene.built_in else tried_frames(setting, tx, rx)
    moves = setting.design is not None and not setting.design.traits.stands_still
    if not moves:  # then all looks pool their frames
        frames *= setting.looks
    return variant(made_up_look(tx, rx, frames, setting.targets), setting.targets, setting.method.options, moves)
