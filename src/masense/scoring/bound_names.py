"""The columns in which a trial keeps its Cramér-Rao bounds."""

BOUND_KINDS = {"deterministic": "", "stochastic": "stochastic_", "uncorrelated": "uncorrelated_"}  # and their prefixes
OF_ANGLES = ("bound_deg", "elevation_bound_deg", "bound_correlation")
OF_BOUNDS = ("range_bound", *(prefix + name for prefix in BOUND_KINDS.values() for name in OF_ANGLES))
