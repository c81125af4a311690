"""A program written against release 3, which printed draws.json: what its seeds draw."""

import json

import numpy as np

import masense


def checksums(looks, targets):
    """Angles that depend on every value of every look."""
    total = sum((y.ravel() * np.cos(np.arange(y.size))).sum() for y, _, _ in looks)
    angles = np.angle(total, deg=True) / 2 * np.linspace(0.5, 1, targets)
    return angles if looks[0].tx.ndim == 1 else np.column_stack([angles, angles / 2])


def drawn(**keys):
    rows = masense.run(methods=[checksums], progress=False, **{"trials": 4, "targets": 2} | keys).estimates
    return rows[["true_deg", "estimate_deg", "bound_deg", "weight"]].to_numpy().ravel().tolist()


weighted = {"precision_db": 0.01, "trials": 12, "max_trials": 12}
real_antennas = {"mutual_coupling": "dipole", "element_pattern": "cosine", "gain_error": 0.1}
found = {
    "paper": drawn(looks=3, position_error=0.02, seed=2**40 + 7),
    "frames": drawn(frames=3, looks=2, nlos_db=-5, coherence="phase"),
    "sources": drawn(scene="sources", frames=1100, tx_antennas=1, looks=2, powers_db=[0, -20]),
    "real antennas": drawn(scene="sources", frames=4, looks=2, **real_antennas),
    "near plane": drawn(planar=True, tx_antennas=4, rx_antennas=4, wavefront="spherical"),
    "weighted": drawn(targets=3, **weighted),
    "weighted on a grid": drawn(on_grid=True, fov_deg=60, snr_db=5, **weighted),
}
print(json.dumps(found))
