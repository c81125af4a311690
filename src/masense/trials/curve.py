"""One point of an experiment's curves."""

from typing import Any, NamedTuple

from masense.plugins.functions import Function
from masense.scoring.paired import Scoring
from masense.trials.setting import Setting


class Curve(NamedTuple):
    keys: dict[str, Any]  # its cells in the columns that begin every table
    setting: Setting
    scoring: Scoring
    metrics: dict[str, Function]  # by their labels
