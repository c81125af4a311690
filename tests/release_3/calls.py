"""A program written against release 3, which printed calls.json."""

import json
import pickle

import numpy as np

import masense

ULA = np.arange(8) / 2
STOPS = [([0.37 * stop % 5, 5.5 + 0.61 * stop % 2], [0.83 * stop % 3, 4 + 0.29 * stop % 4]) for stop in range(10)]


@masense.handles(planes=False)
def together(looks, targets, *, coherence="full"):
    return masense.estimate(looks, targets=targets, coherence=coherence)


def numbers(result):
    return [*result.angles_deg, *result.std_deg, *np.abs(result.gains), result.noise_power]


def scene(**options):
    return masense.simulate(angles_deg=[-20, 35], snr_db=25, seed=2, **options)


def at_the_stops(coherence, method="joint", **options):
    seen = scene(coherence=coherence, **options)
    looks = [masense.Look(seen.measure(tx, rx), tx, rx) for tx, rx in STOPS]
    looks = pickle.loads(pickle.dumps([look._replace(y=2 * look.y) for look in looks]))
    found = masense.estimate(looks, targets=2, method=method, coherence=coherence, **options)
    return [*numbers(found), *seen.bound_deg()]


antennas = {"mutual_coupling": "dipole", "element_pattern": "cosine"}
steady = {"scene": "sources", "angles_deg": [-10, 25], "frames": 50, "tx_antennas": 1, "snr_db": 20, "trials": 6}
curves = masense.compare(methods=["music", "joint"], powers_db=[0, -3], progress=False, **steady)
found = {
    "full": at_the_stops("full"),
    "phase": at_the_stops("phase"),
    "coupled stops": at_the_stops("full", mutual_coupling="dipole"),
    "own method": at_the_stops("full", together),
    "real antennas": numbers(masense.estimate(scene(**antennas).measure(ULA, ULA), ULA, ULA, **antennas)),
    "ports": numbers(masense.sense(scene().measure, 2, design="sparse", port_spacing=0.25, max_travel=1.0)),
    "coupling": np.abs(masense.dipole_coupling(ULA[:3])).ravel().tolist(),
    "bound": masense.bound([0], ULA, [-10, 25], snr_db=0, frames=50, powers_db=[0, -3]).tolist(),
    "sources": [*curves.median_deg, *curves.bound_median_deg, *curves.coverage.dropna()],
}
print(json.dumps(found, indent=1))
