"""Positions on a plane, in each format and layout."""

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from masense.captures.capture import Reading, read_capture
from masense.captures.text_numbers import parse_positions
from masense.model.looks import is_virtual

TX = np.array([[2, 0], [1, 0.5], [0, 0]])
RX = np.array([[0.5, 0], [0, 0], [1, 0.5], [1.5, 0], [0, 1]])
Y = np.random.default_rng(0).normal(size=(5, 3, 2)) @ [1, 1j]
PAIRS = {"tx": np.tile(TX, (5, 1)), "rx": np.repeat(RX, 3, axis=0)}


@pytest.fixture
def read(tmp_path):
    def reader(variables, suffix=".npz", **reading):
        path = tmp_path / f"look{suffix}"
        if suffix == ".npz":
            np.savez(path, **variables)
        elif suffix == ".mat":
            savemat(path, variables)
        elif suffix == ".h5":
            with h5py.File(path, "w") as file:
                file.update(variables)
        else:
            pd.DataFrame(variables).to_csv(path, index=False)
        return read_capture(path, Reading(**reading))

    return reader


def apart(arrays, axes="xz", name="{side}_{axis}"):
    return {
        name.format(side=side, axis=axis): column
        for side, positions in arrays.items()
        for axis, column in zip(axes, positions.T, strict=True)
    }


def with_constant(positions, axis):
    return np.insert(positions, axis, 7, axis=1)


def assert_reads(capture, y=Y, tx=TX, rx=RX):
    for found, expected in zip(capture.look, (y, tx, rx), strict=True):
        assert found.shape == np.shape(expected)
        assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".h5"])
@pytest.mark.parametrize(
    "positions",
    [
        {"tx": TX, "rx": RX},
        {"tx": TX.T, "rx": RX.T},
        {"tx": TX.T, "rx": RX},
        {"tx": with_constant(TX, 1), "rx": with_constant(RX, 1)},
        {"tx": with_constant(TX, 1).T, "rx": with_constant(RX, 1).T},
        apart({"tx": TX, "rx": RX}),
        apart({"tx": TX, "rx": RX}, "xy", "{axis}_{side}"),
        apart({"tx": TX, "rx": RX}) | {"tx_y": 3.0, "rx_y": 3.0},
    ],
)
def test_variables_give_the_plane_in_the_files_order(read, positions, suffix):
    capture = read({"y": Y, **positions}, suffix)
    assert_reads(capture)
    assert not capture.warnings


@pytest.mark.parametrize(("normal", "plane"), [(0, ("y", "z")), (2, ("x", "y"))])
def test_a_guess_at_the_vertical_is_named(read, normal, plane):
    capture = read({"y": Y, "tx": with_constant(TX, normal), "rx": with_constant(RX, normal)})
    assert_reads(capture)
    assert capture.plane == plane
    assert f"{plane[0]} is taken as horizontal and {plane[1]} as vertical" in capture.warnings[0]


@pytest.mark.parametrize(
    ("transmitters", "stored", "expected"),
    [
        (2, [[1, 2]], [[1, 0], [2, 0]]),
        (2, [[1], [2]], [[1, 0], [2, 0]]),
        (1, [[1, 2]], [[1, 2]]),
        (2, with_constant(TX[:2], 1).T, TX[:2]),
        (2, with_constant(TX[:2], 1), TX[:2]),
    ],
)
def test_the_data_tell_what_a_small_shape_means(read, transmitters, stored, expected):
    y = Y[:, :transmitters]
    assert_reads(read({"y": y, "tx": stored, "rx": RX}), y, expected)


def test_a_pair_beside_a_line_is_a_line_of_two(read):
    assert_reads(read({"y": Y[:2, :2], "tx": [[0, 2]], "rx": [[0], [1]]}), Y[:2, :2], [0, 2], [0, 1])


def test_a_square_matrix_is_stored_as_the_other_array_is_or_else_doubted(read):
    capture = read({"y": Y[:, :2], "tx": TX[:2].T, "rx": RX.T})
    assert_reads(capture, Y[:, :2], TX[:2])
    assert not capture.warnings
    assert "each row is read as an antenna" in read({"y": Y[:, :2], "tx": TX[:2], "rx": np.arange(5)}).warnings[0]


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
def test_rows_give_the_antennas_in_the_order_of_their_first_rows(read, suffix):
    assert_reads(read(apart(PAIRS) | {"re": Y.real.ravel(), "im": Y.imag.ravel()}, suffix))


def test_a_table_takes_units_frames_and_other_names(read):
    columns = {name: np.tile(4 * each, 2) for name, each in apart(PAIRS, "ab", "{side}{axis} (mm)").items()}
    table = columns | {"frame": np.repeat([0, 1], Y.size), "y": np.ravel([Y, 2 * Y])}
    names = {side: f"{side}a (mm):{side}b (mm)" for side in PAIRS}
    assert_reads(read(table, ".csv", names=names, unit="mm", wavelength=4.0), [Y, 2 * Y])


def test_a_receive_only_plane_needs_no_transmitter(read):
    assert_reads(read({"y": Y, "rx": RX}, snapshots=True), Y.T[:, :, None], [[0, 0]])
    assert_reads(read({"snapshots": Y, "x": RX[:, 0], "y": RX[:, 1]}, snapshots=True), Y.T[:, :, None], [[0, 0]])
    assert_array_equal(read({"y": Y @ Y.conj().T, "positions": RX.T}, covariance=3).look.rx, RX)


def test_one_antenna_moved_over_a_plane_is_doubled_and_the_advice_keeps_the_plane(read):
    table = {"x": RX[:, 0], "y": RX[:, 1], "re": Y[:, 0].real, "im": Y[:, 0].imag}
    assert "--var position=x:y" in read(table, ".csv").warnings[0]
    capture = read(table, ".csv", names={"position": "x:y"})
    assert_reads(capture, Y[:, :1], [[0, 0]], 2 * RX)
    assert is_virtual(capture.look) and not capture.warnings
    assert_reads(read({"y": Y[:, 0], "tx": RX, "rx": RX}), Y[:, :1], [[0, 0]], 2 * RX)


def test_a_height_that_is_not_read_is_named(read):
    capture = read({"y": Y, "tx": TX[:, 0], "tx_z": TX[:, 1], "rx": np.arange(5)})
    assert_reads(capture, Y, TX[:, 0], np.arange(5))
    assert "--var tx=tx:tx_z" in capture.warnings[0]


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        (apart({"tx": TX}, "xy") | apart({"rx": RX}), "three-dimensional"),
        ({"tx": TX[[0, 1, 1]], "rx": RX}, r"repeated positions \(1:0.5\)"),
        ({"tx": 40 * TX, "rx": RX}, "spans 80 wavelengths, and the limit is 64"),
        ({"tx_x": TX[:, 0], "tx_z": TX[:2, 1], "rx": RX}, "a value for every antenna"),
        ({"tx_x": TX[:, 0], "tx_z_mm": TX[:, 1], "rx": RX}, "tx_z_mm in mm"),
    ],
)
def test_each_mistake_is_named(read, positions, message):
    with pytest.raises(ValueError, match=message):
        read({"y": Y, **positions})


def test_typed_positions_are_all_numbers_or_all_pairs():
    assert parse_positions("--tx", "0:0, -1 : 0.5") == parse_positions("--tx", "0:0;-1:0,5") == [[0, 0], [-1, 0.5]]
    for text in ("0:0,1", "0:0:0", "0:", "1:2j", "0:x:1"):
        with pytest.raises(ValueError, match="horizontal:vertical"):
            parse_positions("--tx", text)
