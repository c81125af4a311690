"""The Python call, the command and a study's trial run the same `joint`, also where it has to fit again."""

import dataclasses
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

import masense
from masense.cli import app
from masense.trials.experiment import read_experiment
from masense.trials.rows import stored_rows
from masense.trials.running import run_trial

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MISPLACED = {"position_error": 0.05, "snr_db": 30}


def by_the_command(looks, targets, folder):
    files = [str(folder / f"{index}.npz") for index in range(len(looks))]
    for file, look in zip(files, looks, strict=True):
        np.savez(file, **look._asdict())
    flags = ["--json", "--unit", "wavelength", "--calibration-error", "0", *["--targets", str(targets)] * bool(targets)]
    return json.loads(CliRunner().invoke(app, ["estimate", *files, *flags]).stdout)


@pytest.mark.parametrize("known_count", [True, False])
@pytest.mark.parametrize(
    ("keys", "refits"),
    [({"designs": "crb", "looks": 3, "snr_db": 10}, False), (MISPLACED, True), (MISPLACED | {"designs": "crb"}, True)],
    ids=["sound", "misplaced", "misplaced and moving"],
)
def test_all_three_give_the_same_angles(tmp_path, keys, refits, known_count):
    (curve,) = read_experiment({"methods": "joint", "targets": 3, "known_count": known_count} | keys, {}).curves
    targets, refitted = 3 if known_count else None, []
    for trial in range(3):
        in_a_trial, looks, *_ = run_trial(curve.setting, trial).step
        in_python, printed = masense.estimate(looks, targets=targets), by_the_command(looks, targets, tmp_path)
        assert_array_equal([in_python.angles_deg, in_python.std_deg], [in_a_trial.angles_deg, in_a_trial.std_deg])
        assert_allclose([printed["angles_deg"], printed["std_deg"]], [in_python.angles_deg, in_python.std_deg], 1e-6)
        refitted.append(in_a_trial._notes.before_refit is not None)
    assert any(refitted) == refits


def shifted_scene(rng, targets):
    """A near target, seen with transmitters that stand three wavelengths from where they are said to."""

    def echo(tx, rx, look):
        return np.exp(-2j * np.pi * np.add.outer(np.hypot(rx - 8, 20), np.hypot(tx + 3 - 8, 20)))

    return [10.0], echo


@pytest.mark.parametrize(
    "keys",
    [
        {"planar": True, "tx_antennas": 2, "rx_antennas": 2, "designs": lambda so_far, hardware: _raised(so_far)},
        {"scene": shifted_scene, "designs": "crb", "methods": {"name": "joint", "wavefront": "spherical"}},
    ],
    ids=["level arrays", "a shifted array"],
)
def test_a_stored_first_look_goes_on_as_one_in_memory_does(keys):
    (curve,) = read_experiment({"methods": "joint", "targets": 1, "snr_db": 30} | keys, {}).curves
    first_look = dataclasses.replace(curve.setting, design=None, hardware=None, looks=1)
    firsts = stored_rows([run_trial(first_look, trial) for trial in range(3)])
    assert "planar" in keys or firsts[0]["tx"][0] - firsts[0]["rx"][0] == pytest.approx(3, abs=1)
    whole = stored_rows([run_trial(curve.setting, trial) for trial in range(3)])
    resumed = stored_rows([run_trial(curve.setting, *first) for first in enumerate(firsts)])
    for one, other in zip(whole, resumed, strict=True):
        assert_array_equal([*one["estimate_deg"], *one["tx"]], [*other["estimate_deg"], *other["tx"]])


def _raised(so_far):
    return [[[0, 0], [0.5, 0]], [[0, 0], [0.5, 0.5 * (so_far is not None)]]]
