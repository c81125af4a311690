"""A program written against release 2, which printed calls.json."""

import json

import numpy as np

import masense

ULA = np.arange(8) / 2
GRID = np.array([[across / 2, up / 2] for up in range(3) for across in range(3)])


def latest(looks, targets, *, keep=1):
    return masense.estimate(looks[-keep:], targets=targets)


def widen(so_far, hardware):
    return [(1 + (so_far is not None)) * ULA] * 2


def numbers(result):
    fields = ("angles_deg", "std_deg", "elevations_deg", "curvatures")
    return [value for name in fields if getattr(result, name) is not None for value in getattr(result, name).tolist()]


def scene(**options):
    return masense.simulate(angles_deg=[-20, 35], snr_db=25, seed=2, **options)


frames = np.array([measure(ULA, ULA) for measure in [scene().measure] * 6])
errors = np.exp(0.2j * np.sin(np.arange(8)))[:, None]
first = masense.estimate(frames[0], ULA, ULA)
curves = masense.compare(methods=["music", {"name": latest, "keep": [1, 2]}], looks=2, trials=5, progress=False)
found = {
    "frames": numbers(masense.estimate(frames, ULA, ULA, calibration_error=0.05)),
    "uncalibrated": numbers(masense.estimate(errors * frames[0], ULA, ULA)),
    "looks": numbers(masense.estimate([masense.Look(y, ULA, ULA) for y in frames[:3]], targets=2)),
    "spherical": numbers(masense.sense(scene(wavefront="spherical").measure, 2, wavefront="spherical")),
    "planar": numbers(masense.estimate(scene(planar=True, elevations_deg=[5, -10]).measure(GRID, GRID), GRID, GRID, 2)),
    "own functions": numbers(masense.sense(scene().measure, 2, latest, widen, looks=3, keep=3)),
    "move": np.concatenate(masense.move(first, "dpgd-paf", aperture=6)).tolist(),
    "bound": scene().bound_deg(ULA, ULA, looks=2).tolist(),
    "ambiguity": np.abs(masense.ambiguity(ULA, ULA, [0.1, 0.3], [0.2])).ravel().tolist(),
    "compare": curves.median_deg.tolist(),
}
print(json.dumps(found, indent=1))
