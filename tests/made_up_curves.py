"""Tables of curves from formulas, with the columns that a textbook experiment has."""

import itertools

import numpy as np

from masense.scoring.columns import with_limits
from masense.scoring.curves import as_stored, curve_table

TEXTBOOK = ["bartlett", "capon", "music", "root-music", "esprit", "ml", "joint"]
BOUNDS = {"bound_": 1.0, "stochastic_bound_": 1.5, "uncorrelated_bound_": 1.2}
OUR_ERRORS = {"rmse_deg": 1.0, "rmse_sine": 1e-5}


def _values(keys, rank, reach):
    """A later `rank` is better. All errors fall as the bound does, once the SNR is above the method's threshold."""
    gain = {"wide-ula": 2, "two-cluster": 3}.get(keys["design"], 1) * np.sqrt(keys.get("frames", 10))
    bound = 10 ** (-keys["snr_db"] / 20) / gain
    error = bound * (1.6 + 3 * 0.5**rank) + 20 / (1 + np.exp(keys["snr_db"] + 2 * rank + 2 * np.log(gain) - 8))
    values = {"median_deg": 0.6 * error, "detection": 0.9, "count_right": 1, "false_alarm_rate": 0}
    for name, scale in OUR_ERRORS.items():
        values |= {name: scale * error} | {prefix + name: scale * bound * each for prefix, each in BOUNDS.items()}
    row = {"trials": 500, "bound_median_deg": 0.6 * bound}
    for name, value in values.items():
        factor = 1 if "bound" in name else reach
        row |= zip(with_limits(name), (value, value / factor, value * factor), strict=True)
    return row


def made_up_curves(reach=1.1, **swept):
    """A row for each combination of the swept keys. Intervals reach so many times above and below the values."""
    swept = {"method": ["music"], "design": [None], "snr_db": [0, 10, 20], "targets": [2]} | swept
    keys = [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
    return as_stored(curve_table(keys, [_values(each, swept["method"].index(each["method"]), reach) for each in keys]))
