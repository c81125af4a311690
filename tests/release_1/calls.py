"""A program written against release 1. Run under that release, it wrote calls.json."""

import json

import numpy as np

import masense

METHODS = ("omp", "ncsp", "csp", "msp", "music", "joint", "my_methods.guess", "my_methods.wrapped")
DESIGNS = ("ula", "dpgd-paf", "dpgd-taf", "ipm-paf", "sparse", "crb", "my_methods.spread")
ULA = 0.5 * np.arange(8)


def new_measure():
    rng, sines = np.random.default_rng(0), np.array([-0.44, 0.05, 0.32])

    def measure(tx, rx):
        gains = np.where(np.eye(3), 5, 1) * np.exp(2j * np.pi * rng.random((3, 3)))
        arriving, departing = (np.exp(2j * np.pi * np.outer(positions, sines)) for positions in (rx, tx))
        return arriving @ gains @ departing.T + rng.standard_normal((len(rx), len(tx), 2)) @ [1, 1j]

    return measure


def results():
    for method in METHODS:
        # Every method takes every estimation key, whether it reads it or not.
        yield method, masense.estimate(new_measure()(ULA, ULA), ULA, ULA, 3, method, grid=18, false_alarm=0.1)
        yield f"{method} crb", masense.sense(new_measure(), 3, method)
    for design in DESIGNS:
        yield f"msp {design}", masense.sense(new_measure(), 3, "msp", design, persistence=0.2, riemann_points=4)
        yield f"counting {design}", masense.sense(measure=new_measure(), design=design, tx_antennas=5, aperture=7)
    yield "keywords", masense.estimate(y=new_measure()(ULA, ULA), tx=ULA, rx=ULA, calibration_error=0.1)


def numbers():
    return {
        name: [*result.angles_deg, *np.abs(result.gains), result.noise_power, *result.tx, *result.rx]
        for name, result in results()
    }


if __name__ == "__main__":
    lines = (f"  {json.dumps(name)}: {np.round(values, 6).tolist()}" for name, values in numbers().items())
    print("{\n" + ",\n".join(lines) + "\n}")
