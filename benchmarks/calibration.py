"""What errors in the antennas' gains do to `joint`'s count and intervals, with and without allowing for them."""

import numpy as np

import masense
from benchmarks.timing import scenes, write_table
from masense.model.arrays import uniform_array
from masense.model.channel import channel
from masense.model.scenes import complex_normal
from masense.result import to_degrees

_SNR_DB, _TARGETS = 30, 2


def calibration() -> None:
    rows = []
    for tx, rx in ((uniform_array(8), uniform_array(8)), (uniform_array(3, 2.0), uniform_array(4))):
        draws = scenes(500, targets=_TARGETS, nlos_db=-20, tx_antennas=len(tx), rx_antennas=len(rx))
        for error in (0, 0.05, 0.1, 0.2):
            rng, looks = np.random.default_rng(0), []
            for drawn in draws:
                errors = np.outer(*(1 + error * complex_normal(rng, len(array)) for array in (rx, tx)))
                echo = channel(drawn.sines, drawn.gains[0] * 10 ** (_SNR_DB / 20), tx, rx)
                looks.append(errors * echo + drawn.noise[0])
            truths, cells = to_degrees(np.array([drawn.sines for drawn in draws])), []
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
