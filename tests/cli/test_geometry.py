"""The commands on planes and in the near field, against exact distances."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from cli.test_commands import IN_MM, MM_AT_77_GHZ, output, run
from numpy.testing import assert_allclose

import masense
from masense.model.places import Places
from masense.plots.beams import direct_power_db
from masense.plots.capture import capture_figure
from masense.result import Estimate, Look

TX = np.array([[2, 0], [1, 0.5], [0, 0], [0.5, 1.5]])
RX = np.array([[0.5, 0], [0, 0], [1, 0.5], [1.5, 0], [0, 1]])
WIDE_TX, WIDE_RX = np.array([10, 13, 18, 22.0]), np.array([10, 10.5, 12, 15.5, 19, 21, 22])
RAIL = 30 + np.arange(25) / 4
EXACT = "--wavefront spherical --calibration-error 0"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def one_way(positions, azimuth_deg=20, elevation_deg=-30, distance=1e7, origin=(0, 0)):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg if positions.ndim > 1 else 0])
    direction = np.array([np.cos(elevation) * np.sin(azimuth), np.sin(elevation), np.cos(elevation) * np.cos(azimuth)])
    antennas = np.zeros((len(positions), 3))
    antennas[:, : positions.ndim] = positions.reshape(len(positions), -1)
    return np.exp(-2j * np.pi * np.linalg.norm(distance * direction + [*origin, 0] - antennas, axis=1))


def noisy(y, seed=0):
    return y + np.random.default_rng(seed).normal(0, 0.005, (*y.shape, 2)) @ [1, 1j]


def echo(tx=TX, rx=RX, seed=0, **place):
    return noisy(np.outer(one_way(rx, **place), one_way(tx, **place)), seed)


def save(name="look.npz", tx=TX, rx=RX, scale=1.0, **place):
    np.savez(name, y=echo(tx, rx, **place), tx=scale * tx, rx=scale * rx)


def assert_direction(found, expected=(20, -30), tolerance=0.2):
    assert_allclose([*found["angles_deg"], *found["elevations_deg"]], expected, atol=tolerance)


def test_a_plane_gives_elevations_and_a_line_gains_no_fields():
    save()
    found = output("estimate look.npz --plot map.png")
    assert_direction(found)
    assert "sin(elevation)" in found["convention"] and found["elevation_std_deg"][0] > 0
    assert "elevation (deg)" in run("estimate look.npz").stdout
    save(tx=WIDE_TX, rx=WIDE_RX)
    assert not output("estimate look.npz").keys() & {"elevations_deg", "ranges", "origin", "unit"}


def test_flat_arrays_have_null_elevations():
    np.save("y.npy", echo(WIDE_TX, WIDE_RX))
    found = output("estimate y.npy --tx 10:1,13:1,18:1,22:1 --rx 10,10.5,12,15.5,19,21,22 --plot map.png")
    assert found["elevations_deg"] == found["elevation_std_deg"] == [None]
    assert_allclose(found["angles_deg"], [20], atol=0.1)


def test_files_in_any_order_of_antennas_are_frames_and_share_a_reference():
    gains = np.exp(2j * np.pi * np.random.default_rng(1).random((len(RX), len(TX))))
    np.savez("first.npz", y=gains * echo(), tx=TX, rx=RX)
    np.savez("second.npz", y=(gains * echo(seed=1))[::-1], tx=TX, rx=RX[::-1])
    np.savez("reflector.npz", y=(gains * echo(azimuth_deg=5, elevation_deg=0))[:, ::-1], tx=TX[::-1], rx=RX)
    command = "estimate first.npz second.npz --reference reflector.npz --reference-angle 5"
    assert_direction(output(command))
    assert "1 look (2 frames)" in run(command).stdout


def test_a_line_beside_a_planar_file_is_level():
    save()
    np.savez("line.npz", y=echo(TX * [1, 0], TX * [2, 0]), tx=TX[:, 0], rx=2 * TX[:, 0])
    assert_direction(output("estimate look.npz line.npz"))


def test_a_circle_that_only_receives():
    circle = 0.7 * np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(-1, 2)
    snapshots = noisy(np.outer(one_way(circle), np.exp(1j * np.arange(30) ** 2)))
    np.savez("circle.npz", y=snapshots @ snapshots.conj().T / 30, rx=circle)
    assert_direction(output("estimate circle.npz --covariance 30"))


def test_a_scanner_of_touchstone_files_gives_the_range_at_the_frequency_that_was_read():
    places, wavelength = np.array(list(itertools.product(np.arange(6) / 4, repeat=2))), 299.792458 / 10.1
    rows = ["x (mm),z (mm),file"]
    for index, value in enumerate(noisy(one_way(places, distance=6, origin=(0.625, 0.625)) ** 2)):
        Path(f"{index}.s1p").write_text(f"# GHz S RI R 50\n9 0 1\n10.1 {value.real} {value.imag}\n")
        rows.append(f"{places[index, 0] * wavelength},{places[index, 1] * wavelength},{index}.s1p")
    Path("scan.csv").write_text("\n".join(rows) + "\n")
    found = output(f"estimate scan.csv --unit mm --frequency 10e9 {EXACT}")
    assert_direction(found)
    assert_allclose(found["origin"], [0.625 * wavelength] * 2)
    assert_allclose(found["ranges"], [6 * wavelength], rtol=0.02)


def test_ranges_and_the_origin_are_in_the_files_unit():
    save(tx=WIDE_TX, rx=WIDE_RX, scale=MM_AT_77_GHZ, distance=40, origin=(10, 0))
    found = output(f"estimate look.npz {IN_MM} {EXACT} --origin {10 * MM_AT_77_GHZ} --plot map.png")
    assert found["unit"] == "mm" and "origin at 38.9341 mm" in found["convention"]
    assert_allclose(found["angles_deg"], [20], atol=4 * found["std_deg"][0])
    assert_allclose(found["ranges"], [40 * MM_AT_77_GHZ], atol=4 * found["range_std"][0])
    assert 0.01 < found["range_std"][0] < 0.5
    assert "use --wavefront spherical" in run(f"estimate look.npz {IN_MM}").stderr


def test_a_rail_has_its_true_range_from_its_own_middle():
    np.savez("rail.npz", y=noisy(one_way(RAIL, distance=25, origin=(33, 0)) ** 2), tx=RAIL, rx=RAIL)
    found = output(f"estimate rail.npz {EXACT}")
    assert_allclose([*found["angles_deg"], *found["ranges"], found["origin"]], [20, 25, 33], atol=0.1)
    from_end = np.exp(1j * np.radians(20)) * 25 + 3j
    found = output(f"estimate rail.npz {EXACT} --origin 30")
    assert_allclose([*found["angles_deg"], *found["ranges"]], [np.angle(from_end, deg=True), abs(from_end)], atol=0.1)
    assert re.search(r"about (25|24.9|25.1) wavelengths", run("estimate rail.npz").stderr)
    np.savez("near.npz", y=noisy(one_way(RAIL, distance=5.5, origin=(33, 0)) ** 2), tx=RAIL, rx=RAIL)
    assert "searched, 6 wavelengths" in run(f"estimate near.npz {EXACT} --targets 1").stderr


def test_an_unseen_range_is_null_and_has_a_least_value():
    save(tx=WIDE_TX, rx=WIDE_RX)
    found = output(f"estimate look.npz {EXACT}")
    result = masense.estimate(echo(WIDE_TX, WIDE_RX), WIDE_TX, WIDE_RX, wavefront="spherical")
    assert found["ranges"] == found["range_std"] == [None]
    assert_allclose(found["least_ranges"], 1 / (result.curvatures + 1.96 * result.curvature_std), rtol=1e-3)
    assert "unseen, over" in run(f"estimate look.npz {EXACT}").stdout


def test_a_method_without_std_gets_the_bound_in_both_angles(monkeypatch):
    Path("planar_guess.py").write_text("def guess(looks, targets):\n    return [[20, -30]]\n")
    monkeypatch.syspath_prepend(".")
    save()
    found, best = (
        output(f"estimate look.npz {each}") for each in ("--method planar_guess.guess", "--calibration-error 0")
    )
    assert found["std_is_lower_bound"] and found["elevation_std_is_lower_bound"]
    for key in ("std_deg", "elevation_std_deg"):
        assert_allclose(found[key], best[key], rtol=0.3)


@pytest.mark.parametrize("suffix", ["npz", "mat", "csv", "tsv"])
def test_a_simulated_plane_is_read_back(suffix):
    arrays = "--tx 0:0,1:2,3:0.5 --rx 0:0,0.5:0,0:0.5,2:3,3:1"
    run(f"simulate look.{suffix} {arrays} --angles 30,-20 --elevations 10,-35 --ranges 12,20 --snr-db 50")
    found = output(f"estimate look.{suffix} {EXACT} --targets 2")
    assert_direction(found, (-20, 30, -35, 10))
    assert_allclose(found["ranges"], [20, 12], rtol=0.03)


def test_a_planar_move_takes_the_least_travel_and_can_be_typed_in():
    save(tx=TX + np.array([0, -20]), scale=MM_AT_77_GHZ)
    command = f"design look.npz {IN_MM} --design wide-upa --aperture 12"
    move = output(command)
    assert_allclose(move["tx_start"], [0, -20 * MM_AT_77_GHZ])
    assert_allclose(np.ptp(move["tx"], axis=0), 12)
    for side in ("tx", "rx"):
        orders = itertools.permutations(move[side])
        travels = [np.linalg.norm(np.subtract(order, move[f"{side}_now"]), axis=1).sum() for order in orders]
        assert travels[0] <= min(travels) + 1e-9
    np.save("next.npy", echo(*(np.array(move[side]) / MM_AT_77_GHZ for side in ("tx", "rx"))))
    typed = run(command).stdout.splitlines()[-1]
    assert_allclose(output(f"design next.npy {IN_MM} --design upa {typed}")["rx_now"], move["rx"], atol=1e-4)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("estimate line.npz --wavefront spherical --method music", "music has no option for spherical waves"),
        ("estimate line.npz --wavefront round", "--wavefront must be one of"),
        ("estimate line.npz --origin 1", "no effect without --wavefront spherical"),
        ("estimate line.npz --wavefront spherical --origin nan", "--origin must be within"),
        ("estimate look.npz --wavefront spherical --origin 1", "--origin on a plane is horizontal:vertical"),
        ("design line.npz rail.npz", "files of one kind"),
        ("estimate look.npz --method omp", "omp needs antennas on a line"),
        ("estimate xy.npz xz.npz", "all files need the same axes"),
        ("design look.npz --design wide-ula", "wide-ula needs antennas on a line"),
        ("design look.npz --aperture 0.6", "do not fit in a square grid"),
        ("simulate new.npz --elevations 1,2,3", "--elevations needs antennas on a plane"),
        ("simulate new.npz --ranges 10", "for each of the 3 targets"),
    ],
)
def test_each_mistake_is_named(command, message):
    save()
    save("line.npz", WIDE_TX, WIDE_RX)
    np.savez("rail.npz", y=one_way(RAIL), position=RAIL)
    for seed, up in enumerate("yz"):
        np.savez(f"x{up}.npz", y=echo(seed=seed), tx=TX, rx_x=RX[:, 0], **{f"rx_{up}": RX[:, 1]})
    result = run(command)
    assert result.exit_code == 1 and message in result.stderr


def test_the_beamformer_peaks_at_the_targets_place():
    look = Look(echo(WIDE_TX, WIDE_RX, distance=40, origin=(16, 0)), WIDE_TX, WIDE_RX)
    places = Places.at(np.array([-20, 20, 20]), None, np.array([1 / 40, 0, 1 / 40]), np.array([16]))
    assert direct_power_db([look], places).argmax() == 2


def test_the_planar_map_has_azimuth_across_and_elevation_up():
    estimate = Estimate(angles_deg=np.array([20.0]), elevations_deg=np.array([-30.0]), looks=(Look(echo(), TX, RX),))
    axes = capture_figure(estimate, ["look.npz"]).axes[0]
    power_db = axes.images[0].get_array()
    peak = np.array(np.unravel_index(power_db.argmax(), power_db.shape))[::-1]
    assert_allclose((peak + 0.5) * 180 / len(power_db) - 90, [20, -30], atol=1)
    assert_allclose(axes.lines[0].get_xydata(), [[20, -30]])
