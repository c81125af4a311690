import numpy as np

import masense


@masense.handles(counting=False)
def peaks(looks, targets):
    grid = np.linspace(-90, 90, 721)
    y, _, rx = looks[-1]
    beams = np.linalg.norm(y[..., 0] @ np.exp(-2j * np.pi * np.outer(rx, np.sin(np.radians(grid)))), axis=0)
    tops = 1 + np.flatnonzero((beams[1:-1] > beams[:-2]) & (beams[1:-1] > beams[2:]))
    return grid[tops[np.argsort(-beams[tops])[:targets]]]


def worst(true_deg, estimate):
    return np.abs(estimate.angles_deg - true_deg).max()
