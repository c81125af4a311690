"""Frames, snapshots, covariances, flat arrays and rails: which axis and which position is which."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from typer.testing import CliRunner

from masense.captures.capture import Reading, read_capture
from masense.captures.covariance import MAX_SNAPSHOTS
from masense.cli import app
from masense.model.looks import is_virtual

RNG = np.random.default_rng(0)
TX, RX = np.array([0, 2, 4.5]), np.array([0, 0.5, 1, 1.5])
FRAMES = RNG.normal(size=(5, 4, 3, 2)) @ [1, 1j]
Y = FRAMES[0]
SNAPSHOTS = RNG.normal(size=(4, 50, 2)) @ [1, 1j]
COVARIANCE = SNAPSHOTS @ SNAPSHOTS.conj().T / 50


@pytest.fixture
def read(tmp_path):
    def saved_and_read(variables, name="look.npz", **reading):
        savemat(tmp_path / name, variables) if name.endswith(".mat") else np.savez(tmp_path / name, **variables)
        return read_capture(tmp_path / name, Reading(**reading))

    return saved_and_read


@pytest.mark.parametrize("name", ["look.npz", "look.mat"])
@pytest.mark.parametrize(
    ("axes", "transpose"), [((0, 1, 2), False), ((1, 2, 0), False), ((0, 2, 1), True), ((2, 1, 0), True)]
)
def test_frames_may_come_first_or_last(read, name, axes, transpose):
    capture = read({"y": FRAMES.transpose(axes), "tx": TX, "rx": RX}, name, transpose=transpose)
    assert_array_equal(capture.look.y, FRAMES)
    assert not capture.warnings


@pytest.mark.parametrize(("name", "axes", "end"), [("look.npz", (0, 1, 2), "first"), ("look.mat", (1, 2, 0), "last")])
def test_a_cubic_stack_is_read_as_its_users_save_it_and_that_is_said(read, name, axes, end):
    capture = read({"y": FRAMES[:3, :3].transpose(axes), "tx": TX, "rx": RX[:3]}, name)
    assert_array_equal(capture.look.y, FRAMES[:3, :3])
    assert f"its {end} axis is read as the frames" in capture.warnings[0]


@pytest.mark.parametrize("y", [Y, FRAMES])
@pytest.mark.parametrize("axis", [0, -1])
def test_an_axis_of_two_in_real_data_holds_the_parts(read, y, axis):
    assert_array_equal(read({"y": np.stack([y.real, y.imag], axis), "tx": TX, "rx": RX}).look.y, y)


@pytest.mark.parametrize(
    "parts",
    [
        {"I": Y.real, "Q": Y.imag},
        {"y_real": Y.real, "y_imag": Y.imag, "i": 7},
        {"mag": abs(Y), "phase_rad": np.angle(Y)},
        {"mag_dB": 20 * np.log10(abs(Y)), "phaseDeg": np.angle(Y, deg=True)},
        {"y": np.rec.fromarrays([Y.real, Y.imag], names="I,Q")},
    ],
)
def test_y_may_be_stored_in_two_parts(read, parts):
    capture = read({**parts, "tx": TX, "rx": RX})
    assert_allclose(capture.look.y, Y)
    assert not capture.warnings


@pytest.mark.parametrize("y", [Y, FRAMES])
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("order", [0, 1])
def test_the_advice_for_a_flat_array_works_for_both_orders(read, y, turned, order):
    flat = (y if order else y.swapaxes(-1, -2)).reshape(*y.shape[:-2], 12)
    flat = flat.T if turned else flat
    with pytest.raises(ValueError, match=r"receivers of one transmitter.*transmitters of one receiver") as raised:
        read({"y": flat, "tx": TX, "rx": RX})
    advice = re.findall(r"save (.*?) \(MATLAB", str(raised.value))[order]
    assert_array_equal(read({"y": eval(advice, {"y": flat}), "tx": TX, "rx": RX}).look.y, y)


def test_a_flat_array_with_positions_for_each_value_is_read_in_any_order(read):
    order = RNG.permutation(12)
    capture = read({"y": Y.ravel()[order], "tx": np.tile(TX, 4)[order], "rx": np.repeat(RX, 3)[order]})
    assert_array_equal(capture.look.y, Y)


@pytest.mark.parametrize(
    "variables",
    [
        {"y": SNAPSHOTS, "rx": RX},
        {"y": SNAPSHOTS.T, "rx": RX},
        {"X": SNAPSHOTS, "R": COVARIANCE, "positions": RX},
        {"y": np.stack([SNAPSHOTS.real, SNAPSHOTS.imag], -1), "rx": RX},
    ],
)
def test_snapshots_become_frames_with_one_transmitter(read, variables):
    capture = read(variables, snapshots=True)
    for found, expected in zip(capture.look, (SNAPSHOTS.T[:, :, None], [0], RX), strict=True):
        assert_array_equal(found, expected)
    assert not capture.warnings


@pytest.mark.parametrize("axis", range(4))
def test_snapshots_may_lie_on_several_axes(read, axis):
    stored = np.moveaxis(SNAPSHOTS[:, :30].reshape(4, 2, 3, 5), 0, axis)
    assert_array_equal(read({"y": stored, "rx": RX}, snapshots=True).look.y[:, :, 0], SNAPSHOTS[:, :30].T)


def test_a_square_of_snapshots_says_how_it_is_read(read):
    variables = {"y": SNAPSHOTS[:, :4], "rx": RX}
    assert "add --transpose" in read(variables, snapshots=True).warnings[0]
    assert_array_equal(read(variables, snapshots=True, transpose=True).look.y[:, :, 0], SNAPSHOTS[:, :4])


@pytest.mark.parametrize(("taken", "stated"), [(50, 50), (2, 2), (4, 4), (50, 10**12)])
def test_a_covariance_becomes_frames_that_have_it(read, taken, stated):
    covariance = SNAPSHOTS[:, :taken] @ SNAPSHOTS[:, :taken].conj().T / taken
    capture = read({"R": covariance, "rx": RX}, covariance=stated)
    frames = capture.look.y[:, :, 0].T
    assert frames.shape[1] == min(stated, MAX_SNAPSHOTS)
    assert_allclose(frames @ frames.conj().T / frames.shape[1], covariance, atol=1e-10)
    assert len(capture.warnings) == (stated > MAX_SNAPSHOTS)


@pytest.mark.parametrize(
    ("variables", "reading", "cause"),
    [
        ({"y": COVARIANCE}, {}, "Hermitian.*--covariance"),
        ({"y": COVARIANCE, "tx": [0]}, {}, "Hermitian.*--covariance"),
        ({"y": COVARIANCE}, {"snapshots": True}, "Hermitian.*--covariance"),
        ({"R": COVARIANCE}, {}, "--covariance"),
        ({"y": SNAPSHOTS}, {}, "--snapshots"),
        ({"y": SNAPSHOTS.T, "tx": [0]}, {}, "--snapshots"),
        ({"y": SNAPSHOTS}, {"covariance": 50}, "--snapshots"),
        ({"y": SNAPSHOTS[:, :12].reshape(4, 3, 4)}, {"snapshots": True}, "several axes could be"),
        ({"y": SNAPSHOTS[:3]}, {"snapshots": True}, "each of the 4 positions"),
        ({"y": SNAPSHOTS, "tx": TX}, {"snapshots": True}, "tx lists 3 positions"),
        ({"y": SNAPSHOTS.real}, {"snapshots": True}, "purely real"),
        ({"y": SNAPSHOTS @ SNAPSHOTS.T}, {"covariance": 50}, "not Hermitian"),
        ({"y": COVARIANCE - 2 * np.eye(4)}, {"covariance": 50}, "negative eigenvalue"),
        ({"y": COVARIANCE}, {"covariance": 3}, "cannot come from 3 snapshots"),
        ({"y": FRAMES * [1, 0, 1], "tx": TX}, {}, "transmitter 2 of 3 gave only zeros"),
        ({"y": Y, "tx_mm": TX}, {}, "in mm: give --unit mm"),
        ({"y": Y[:, 0], "x": [1]}, {}, "no variable tx"),
    ],
)
def test_data_of_another_kind_than_stated_names_the_way_on(read, variables, reading, cause):
    with pytest.raises(ValueError, match=cause):
        read({**variables, "rx": RX}, **reading)


@pytest.mark.parametrize(
    ("positions", "reading"),
    [
        ({"tx": RX, "rx": RX}, {}),
        ({"tx": RX - 0.3, "rx": RX + 0.3}, {}),
        ({}, {"positions": {"tx": RX, "rx": RX}}),
        ({"rail": RX}, {"names": {"position": "rail"}}),
    ],
)
def test_the_echo_of_a_moved_antenna_travels_each_step_twice(read, positions, reading):
    capture = read({"y": Y[:, 0], **positions}, **reading)
    for found, expected in zip(capture.look, (Y[:, :1], [0], 2 * RX), strict=True):
        assert_allclose(found, expected, atol=1e-12)
    assert is_virtual(capture.look) and not capture.warnings


def test_a_single_list_of_positions_says_whose_it_is_taken_to_be(read):
    moved = read({"y": SNAPSHOTS, "position": RX})
    assert is_virtual(moved.look) and moved.look.y.shape == (50, 4, 1) and "add --tx 0" in moved.warnings[0]
    received = read({"y": Y[:, 0], "position": RX}, positions={"tx": [0]})
    assert not (is_virtual(received.look) or received.warnings)
    assert_array_equal(received.look.rx, RX)


def test_a_covariance_that_fits_as_y_gets_a_warning_that_names_the_flag(tmp_path):
    np.savez(tmp_path / "look.npz", y=COVARIANCE, tx=RX, rx=RX)
    assert "add --covariance" in CliRunner().invoke(app, ["estimate", str(tmp_path / "look.npz")]).stderr
