"""Planar arrays that lie flat, as on a car's roof."""

from pathlib import Path

import numpy as np
import pytest
from cli.test_commands import output, run
from numpy.testing import assert_allclose
from scenery import noise

import masense

CIRCLE = 0.34 * np.column_stack([np.cos(turn := 2 * np.pi * np.arange(5) / 5), np.sin(turn)])
SQUARE = np.array([[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5]])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def snapshots(rng, bearings_deg, rx=CIRCLE, snr_db=15, raised_deg=0, gains=1):
    bearings = np.radians(np.atleast_1d(bearings_deg))
    vectors = np.exp(2j * np.pi * np.cos(np.radians(raised_deg)) * rx @ [np.cos(bearings), np.sin(bearings)])
    symbols = 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random((len(bearings), 50)))
    return gains * vectors @ symbols + noise(rng, len(rx), 50)


def off_by(found_deg, true_deg):
    return (np.subtract(found_deg, true_deg) + 180) % 360 - 180


def errors_and_stds(rx, bearings_deg, gain_error=0.0, **scene):
    rng, found = np.random.default_rng(3), []
    for bearing_deg in bearings_deg:
        y = snapshots(rng, bearing_deg, rx, gains=1 + gain_error * noise(rng, len(rx), 1), **scene)
        result = masense.estimate(y.T[:, :, None], [[0, 0]], rx, 1, calibration_error=gain_error)
        found.append((off_by(result.bearings_deg[0], bearing_deg), result.bearing_std_deg[0]))
    return np.transpose(found)


@pytest.mark.parametrize("raised_deg", [0, 40])
@pytest.mark.statistics
def test_all_round_the_error_and_the_std_are_at_the_bound(raised_deg):
    errors, stds = errors_and_stds(CIRCLE, np.arange(0, 360, 2.0), raised_deg=raised_deg)
    radius = 2 * np.pi * 0.34 * np.cos(np.radians(raised_deg))
    bound_deg = np.degrees(1 / (radius * np.sqrt(5 * 50 * 10**1.5)))
    assert_allclose([np.sqrt(np.mean(errors**2)), np.median(stds)], bound_deg, rtol=0.15)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("rx", "bearings_deg", "scene"),
    [
        (CIRCLE, np.arange(0, 360, 3.0), {"gain_error": 0.1}),
        (CIRCLE, np.arange(0, 360, 3.0), {"snr_db": -10}),
        (SQUARE, np.repeat([0.0, 90, 180, 270], 30), {}),  # along which such a grid cannot tell front from back
    ],
    ids=["gain errors", "weak", "ambiguous"],
)
@pytest.mark.statistics
def test_the_intervals_hold_the_truth(rx, bearings_deg, scene):
    errors, stds = errors_and_stds(rx, bearings_deg, **scene)
    assert np.mean(np.abs(errors) <= 1.96 * stds) > 0.89


@pytest.mark.parametrize("bearing_deg", [19.4, 90, 200, 359.9])
def test_the_command_gives_the_bearing_or_points_to_it(bearing_deg):
    y = snapshots(np.random.default_rng(0), bearing_deg)
    np.savez("roof.npz", y=y, rx=np.column_stack([CIRCLE, np.full(5, 3.0)]))
    found = output("estimate roof.npz --snapshots --flat --plot roof.png")
    assert_allclose(off_by(found["bearings_deg"], bearing_deg), [0], atol=1)
    assert 1 < found["bearing_std_deg"][0] < 1.6  # 0.1 / √5 over the radius, in radians
    assert not found["warnings"] and Path("roof.png").exists()
    assert f"{found['bearings_deg'][0]:.3f}" in run("estimate roof.npz --snapshots --flat").stdout
    assert "add --flat" in " ".join(run("estimate roof.npz --snapshots").stdout.split())
    assert "targets at bearings of" in run("design roof.npz --snapshots --flat").stdout


def test_two_sources_keep_their_own_std():
    rng, rx = np.random.default_rng(0), np.vstack([CIRCLE, -2 * CIRCLE])
    y = snapshots(rng, 30, rx, snr_db=30) + snapshots(rng, 160, rx, snr_db=18)
    result = masense.estimate(y.T[:, :, None], [[0, 0]], rx, 2)
    assert_allclose(result.bearings_deg, [160, 30], atol=0.5)
    assert result.bearing_std_deg[0] > 2 * result.bearing_std_deg[1]


def test_a_reference_is_at_a_bearing():
    rng = np.random.default_rng(0)
    gains = np.exp(2j * np.pi * rng.random((5, 1)))
    for name, bearing_deg in (("known", 225), ("roof", 100)):
        np.savez(name, y=snapshots(rng, bearing_deg, gains=gains), rx=CIRCLE)
    found = output("estimate roof.npz --snapshots --flat --reference known.npz --reference-angle 225")
    assert_allclose(found["bearings_deg"], [100], atol=1.5)


@pytest.mark.parametrize(
    ("rx", "flags", "cause"),
    [(np.arange(5) / 2, "", "a line cannot tell"), (CIRCLE, "--max-angle 60", "straight up")],
)
def test_what_has_no_bearing_is_refused(rx, flags, cause):
    np.savez("roof.npz", y=snapshots(np.random.default_rng(0), 10), rx=rx)
    result = run(f"estimate roof.npz --snapshots --flat {flags}")
    assert result.exit_code == 1 and cause in result.stderr


def test_a_radars_ghosts_have_bearings_too():
    bearings = np.radians([40, 250])
    vectors = np.exp(2j * np.pi * CIRCLE @ [np.cos(bearings), np.sin(bearings)])
    y = vectors @ [[100, 20], [20j, 80]] @ vectors.T + noise(np.random.default_rng(0), 5, 5)
    np.savez("radar.npz", y=y, tx=CIRCLE, rx=CIRCLE)
    table = run("estimate radar.npz --flat --calibration-error 0").stdout.split("indirect paths")[1].splitlines()[2:4]
    assert_allclose(sorted(list(map(float, row.split()[:2])) for row in table), [[40, 250], [250, 40]], atol=0.5)
