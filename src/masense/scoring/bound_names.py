"""The columns in which a trial keeps its Cramér-Rao bounds."""

PREFIXES = {"deterministic": "", "stochastic": "stochastic_", "uncorrelated": "uncorrelated_"}  # by kind
OF_ANGLES = ("bound_deg", "elevation_bound_deg", "bound_correlation")
OF_BOUNDS = ("range_bound", *(prefix + name for prefix in PREFIXES.values() for name in OF_ANGLES))
