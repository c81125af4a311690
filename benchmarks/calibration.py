"""What errors in the antennas' gains do to `joint`'s count and intervals, with and without allowing for them."""

import numpy as np

import masense
from benchmarks.timing import scenes, write_table
from masense.model.arrays import uniform_array
from masense.model.scenes import complex_normal

_SNR_DB, _TARGETS = 30, 2


def calibration() -> None:
    rows = []
    for tx, rx in ((uniform_array(8), uniform_array(8)), (uniform_array(3, 2.0), uniform_array(4))):
        settings = {"targets": _TARGETS, "nlos_db": -20}
        draws = scenes(500, snr_db=_SNR_DB, **settings)
        # The same trials with no signal to speak of have the same noise.
        noises = [scene.measure(tx, rx) for scene in scenes(500, snr_db=-100, **settings)]
        echoes = [scene.measure(tx, rx) - noise for scene, noise in zip(draws, noises, strict=True)]
        for error in (0, 0.05, 0.1, 0.2):
            rng, looks = np.random.default_rng(0), []
            for echo, noise in zip(echoes, noises, strict=True):
                errors = np.outer(*(1 + error * complex_normal(rng, len(array)) for array in (rx, tx)))
                looks.append(errors * echo + noise)
            truths, cells = np.array([scene.angles_deg for scene in draws]), []
            for allowed in (0, 0.1):
                counts = np.array(
                    [len(masense.estimate(y, tx, rx, calibration_error=allowed).angles_deg) for y in looks]
                )
                results = [masense.estimate(y, tx, rx, _TARGETS, calibration_error=allowed) for y in looks]
                covered = (
                    np.abs([each.angles_deg for each in results] - truths) / [each.std_deg for each in results] < 1.96
                )
                shares = (counts == _TARGETS, counts > _TARGETS, covered)
                cells.append(" / ".join(f"{share.mean():.0%}" for share in shares))
            rows.append((f"{len(tx)}×{len(rx)}", error, *cells))
    write_table("calibration", ["tx × rx", "true error", "`calibration_error` 0", "`calibration_error` 0.1"], rows)
