"""What each option that is left null stands for: the winners of benchmarks/tune.py, for each engine and prior."""

from typing import Any

_MEAN_FIELD = {"vbi_iterations": 20, "direct_power": 0.037, "indirect_power": 0.16}
_MEAN_FIELD_NCSP = {"indirect_activity": 0.022}

TUNED: dict[str, dict[str, dict[str, Any]]] = {
    "active-set": {
        "all": {"vbi_iterations": 40, "slab_shape": 0.4, "indirect_power": 0.035},
        "ncsp": {"indirect_activity": 0.00035},
        "csp": {"indirect_activity": 0.21, "coupling": 4.4},
        "msp": {"indirect_activity": 0.27, "coupling": 3.9, "persistence": 0.034},
    },
    "mean-field": {
        "all": _MEAN_FIELD,
        "ncsp": _MEAN_FIELD_NCSP,
        "csp": {"indirect_activity": 0.077, "coupling": 0.9},
        "msp": {"indirect_activity": 0.089, "coupling": 0.72, "persistence": 0.032},
    },
    "mean-field-no-unary": {
        "all": _MEAN_FIELD,
        "ncsp": _MEAN_FIELD_NCSP,
        "csp": {"indirect_activity": 0.66, "coupling": 2.3},
        "msp": {"indirect_activity": 0.19, "coupling": 1.4, "persistence": 0.044},
    },
}
