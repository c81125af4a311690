import pickle
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from masense.captures import hdf5_files, matlab_files, numpy_files
from masense.captures.capture import Reading, read_capture
from masense.captures.order import ascending
from masense.captures.variables import MAX_BYTES, check_bytes

RNG = np.random.default_rng(0)
TX, RX = np.array([0, 2, 4.5]), np.array([0, 0.5, 1, 1.5])
Y = RNG.normal(size=(4, 3)) + 1j * RNG.normal(size=(4, 3))
U = RNG.normal(size=(3, 6)) + 1j * RNG.normal(size=(3, 6)) + 2
GOOD = {"y": Y, "tx": TX, "rx": RX}


def fill_v73(group, variables):
    for name, value in variables.items():
        if isinstance(value, dict):
            fill_v73(group.create_group(name), value)
            group[name].attrs["MATLAB_class"] = np.bytes_("struct")
            continue
        stored = np.atleast_2d(value).T
        if np.iscomplexobj(stored):
            stored = np.rec.fromarrays([stored.real, stored.imag], names="real,imag")
        group.create_dataset(name, data=stored, compression="gzip").attrs["MATLAB_class"] = np.bytes_("double")


def save_v73(path, variables):
    """As MATLAB does: a 512-byte header, reversed axes, and complex numbers as compounds."""
    with h5py.File(path, "w", userblock_size=512) as file:
        fill_v73(file, variables)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "plain.npz": lambda path, variables: np.savez(path, **variables),
    "compressed.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "v4.mat": lambda path, variables: savemat(path, variables, format="4"),
    "v5.mat": lambda path, variables: savemat(path, variables, oned_as="column"),
    "v7.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "v73.mat": save_v73,
}


@pytest.fixture
def save(tmp_path):
    def write(variables, name="plain.npz"):
        WRITERS[name](tmp_path / name, variables)
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", WRITERS)
def test_every_container_gives_the_saved_look(save, name):
    capture = read_capture(save({"Y": Y, "Tx": TX, "RX": RX}, name), Reading())
    for found, expected in zip(capture.look, (Y, TX, RX), strict=True):
        assert_array_equal(found, expected)


def test_a_square_matrix_from_v73_is_not_transposed(save):
    assert_array_equal(read_capture(save({"y": Y[:3], "tx": TX, "rx": RX[:3]}, "v73.mat"), Reading()).look.y, Y[:3])


def test_a_bare_array_takes_its_positions_from_the_user(tmp_path):
    np.save(tmp_path / "y.npy", Y[None])
    assert_array_equal(read_capture(tmp_path / "y.npy", Reading(positions={"tx": TX, "rx": RX})).look.y, Y)


def test_names_unit_orientation_and_sign_can_all_differ(save):
    path = save({"H": Y.conj().T, "xt": 4 * TX, "rx": 4 * RX})
    look = read_capture(path, Reading(names={"y": "h", "tx": "xt"}, wavelength=4, transpose=True, conjugate=True)).look
    assert_array_equal(look.y, Y)
    assert_array_equal(look.tx, TX)


def test_sorting_the_antennas_carries_their_data_along(save):
    shuffled = {"y": Y[[2, 0, 3, 1]][:, [1, 2, 0]], "tx": TX[[1, 2, 0]], "rx": RX[[2, 0, 3, 1]]}
    assert_array_equal(ascending(read_capture(save(shuffled), Reading()).look).y, Y)


def test_overriding_the_files_positions_is_pointed_out(save):
    capture = read_capture(save(GOOD), Reading(positions={"tx": [0, 1, 2]}))
    assert capture.look.tx.tolist() == [0, 1, 2]
    assert "--tx replaces" in capture.warnings[0]


@pytest.mark.parametrize(("waveform", "warnings"), [(np.fft.fft(np.eye(6))[:3], 0), (U, 1)])
def test_raw_snapshots_give_the_channel_whatever_the_waveform(save, waveform, warnings):
    capture = read_capture(save({"r": Y @ waveform, "u": waveform, "tx": TX, "rx": RX}), Reading())
    assert_allclose(capture.look.y, Y)
    assert len(capture.warnings) == warnings


def test_raw_snapshots_may_be_stored_with_time_down_the_rows(save):
    path = save({"r": (Y @ U).T, "u": U.T, "tx": TX, "rx": RX})
    assert_allclose(read_capture(path, Reading(transpose=True)).look.y, Y)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"y": Y.T}, "transposed, so add --transpose"),
        ({"y": abs(Y)}, "purely real"),
        ({"y": Y.real + 0j}, "purely real"),
        ({"y": 0 * Y}, "all zeros"),
        ({"y": Y * [1, 0, 1]}, "transmitter 2 of 3 gave only zeros"),
        ({"y": Y * [1, np.nan, 1]}, "NaN"),
        ({"y": np.resize(Y, (6, 4, 16))}, "raw ADC cube.*docs/files.md"),
        ({"y": np.arange(384).reshape(6, 4, 16)}, "purely real.*raw ADC cube"),
        ({"tx": np.eye(3)}, "three-dimensional arrays are not supported"),
        ({"y": "text"}, "must hold numbers"),
        ({"Y": Y}, "both y and Y"),
        ({"y": None, "data": Y}, r"no variable y \(it holds tx, rx, data\).*--var y=NAME"),
        ({"tx": None}, "no variable tx.*--tx 0,"),
        ({"tx": [0, 2, 2]}, r"repeated positions \(2\)"),
        ({"tx": [0, 2]}, "4 rx and 2 tx positions"),
        ({"tx": np.eye(4)}, "must be a vector"),
        ({"tx": TX * 1000}, "--unit mm"),
        ({"format_version": 2}, "format_version is 2.*upgrade"),
        ({"y": None, "r": Y @ U}, "no variable u"),
        ({"y": None, "r": (Y @ U).T, "u": U}, "add --transpose"),
        ({"y": None, "r": Y @ U, "u": U[:, :5]}, "6 snapshots and u has 5"),
        ({"y": None, "r": Y @ U, "u": U[[0, 1, 1]]}, "rank-deficient"),
        ({"y": None, "r": Y @ U[:, :2], "u": U[:, :2]}, "rank-deficient"),
    ],
)
def test_each_mistake_is_named(save, changes, cause):
    path = save({name: value for name, value in (GOOD | changes).items() if value is not None})
    with pytest.raises(ValueError, match=f"plain.npz: .*{cause}"):
        read_capture(path, Reading())


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "v4.mat"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.3, 0.6, 0.99])
def test_a_truncated_file_is_called_that(save, name, kept):
    path = save(GOOD, name)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(ValueError, match=f"{name}: .*truncated"):
        read_capture(path, Reading())


def test_a_mislabelled_part_of_a_mat_file_does_not_crash_the_process(save):
    path = save(GOOD, "v5.mat")
    content = bytearray(path.read_bytes())
    content[content.index(Y.real.tobytes("F")) - 8] = 99
    path.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        read_capture(path, Reading())


class LeavesATrace:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path, save):
    objects = np.array([LeavesATrace(tmp_path / "trace")])
    np.save(tmp_path / "y.npy", objects)
    (tmp_path / "y.pkl").write_bytes(pickle.dumps(objects))
    for path in (tmp_path / "y.npy", tmp_path / "y.pkl", save(GOOD | {"y": objects})):
        with pytest.raises(ValueError, match="never loaded"):
            read_capture(path, Reading())
    assert_array_equal(read_capture(save(GOOD | {"notes": objects}), Reading()).look.y, Y)
    assert not (tmp_path / "trace").exists()


@pytest.mark.parametrize("name", ["compressed.npz", "v7.mat", "v73.mat"])
def test_the_size_limit_applies_to_what_a_file_unpacks_to(save, monkeypatch, name):
    for reader in (numpy_files, matlab_files, hdf5_files):
        monkeypatch.setattr(reader, "check_bytes", lambda size: check_bytes(size, 1_000_000))
    path = save(GOOD | {"cube": np.zeros((500, 500))}, name)
    assert path.stat().st_size < 100_000
    with pytest.raises(ValueError, match="size limit of 1 MB"):
        read_capture(path, Reading())


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.npy").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="size limit of 256 MB"):
        read_capture(tmp_path / "large.npy", Reading())


def test_a_header_that_declares_a_huge_array_allocates_nothing(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive, archive.open("y.npy", "w") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<c16", "fortran_order": False, "shape": (10**6,) * 2})
    with pytest.raises(ValueError, match="size limit"):
        read_capture(tmp_path / "huge.npz", Reading())


@pytest.mark.parametrize("way", ["link", "virtual", "external storage"])
def test_v73_values_never_come_from_another_file(tmp_path, save, way):
    other = tmp_path / "other.h5"
    with h5py.File(other, "w") as file:
        file["tx"] = TX
    path = save({"y": Y, "rx": RX}, "v73.mat")
    with h5py.File(path, "r+") as file:
        if way == "link":
            file["tx"] = h5py.ExternalLink(other, "tx")
        elif way == "virtual":
            layout = h5py.VirtualLayout((3,), "f8")
            layout[:] = h5py.VirtualSource(other, "tx", (3,))
            file.create_virtual_dataset("tx", layout)
        else:
            file.create_dataset("tx", data=TX, external=[(tmp_path / "tx.bin", 0, 24)])
    with pytest.raises(ValueError, match="outside this file"):
        read_capture(path, Reading())


def test_a_structs_fields_are_offered_in_its_place(save):
    with pytest.raises(ValueError, match=r"it holds y\.values, tx, rx.*--var y=NAME"):
        read_capture(save(GOOD | {"y": {"values": Y}}, "v7.mat"), Reading())


@pytest.mark.parametrize("name", ["v5.mat", "v7.mat", "v73.mat"])
def test_structs_are_searched_and_each_measurement_keeps_its_own_positions(save, name):
    assert_array_equal(read_capture(save({"meas": GOOD}, name), Reading()).look.y, Y)
    apart = {"data": {"y": Y}, "array": {"tx": {"pos": TX}, "rx": {"pos": RX}}}
    assert_array_equal(read_capture(save(apart, name), Reading()).look.tx, TX)
    path = save({"first": GOOD, "second": {"y": 2 * Y, "tx": 2 * TX}, "rx": 3 * RX}, name)
    look = read_capture(path, Reading(names={"y": "second.y"})).look
    for found, expected in zip(look, (2 * Y, 2 * TX, 3 * RX), strict=True):
        assert_array_equal(found, expected)
    with pytest.raises(ValueError, match=r"both first\.y and second\.y: choose one"):
        read_capture(path, Reading())
    with pytest.raises(ValueError, match="no variable rx"):
        read_capture(save({"first": GOOD, "second": {"y": Y, "tx": TX}}, name), Reading(names={"y": "second.y"}))


def test_an_array_of_structs_is_indexed_as_in_matlab(save):
    runs = np.array([(Y, TX, RX), (2 * Y, TX, RX)], [("y", "O"), ("tx", "O"), ("rx", "O")])
    assert_array_equal(read_capture(save({"runs": runs}, "v7.mat"), Reading(names={"y": "runs(2).y"})).look.y, 2 * Y)


@pytest.mark.parametrize("dtype", ["i2", "u1", "f4", "c8", "i8"])
def test_each_type_of_number_is_read_as_scipy_reads_it(save, dtype):
    path = save({"a": np.arange(24).reshape(2, 3, 4).astype(dtype), "b": np.ones(1, dtype)}, "v5.mat")
    for name, load in matlab_files.matlab_contents(path).variables.items():
        assert_array_equal(load(), loadmat(path)[name])


def matlab_object(name, matlab_class):
    """A string, datetime or table: it has no shape, and its data lie in a nameless variable at the file's end."""

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    def numbers(name):
        header = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 2, 1)) + element(1, name)
        return element(14, header + element(6, bytes(8)))

    names = b"".join(element(1, text.encode()) for text in (name, "MCOS", matlab_class))
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + numbers(b"")) + numbers(b"")


def test_other_things_in_a_workspace_are_not_in_the_way(save):
    others = {"note": "text", "list": np.array([1, "a"], object), "ok": True, "cfg": {"y": 1, "none": {}, "tx": "on"}}
    path = save(others | GOOD, "v5.mat")
    path.write_bytes(path.read_bytes() + matlab_object("when", "datetime") + matlab_object("log", "table"))
    assert_array_equal(read_capture(path, Reading()).look.y, Y)
    with pytest.raises(ValueError, match="log is a MATLAB table"):
        read_capture(path, Reading(names={"y": "log"}))


@pytest.mark.parametrize("name", ["plain.h5", "plain.mat", "plain.dat"])
@pytest.mark.parametrize("group", ["", "run/1/"])
def test_plain_hdf5_is_not_transposed_whatever_its_name(tmp_path, name, group):
    with h5py.File(tmp_path / name, "w") as file:
        file.update({f"{group}y": Y[:3], f"{group}tx": TX, f"{group}rx": RX[:3], "note": "text"})
        file["alias"], file["loop"] = h5py.SoftLink("/note"), file["/"]
    for names in ({}, {"y": f"/{group}y"}):
        assert_array_equal(read_capture(tmp_path / name, Reading(names=names)).look.y, Y[:3])


def test_the_unit_of_an_hdf5_dataset_is_checked(tmp_path):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file.update(GOOD)
        file["rx"].attrs["units"] = "millimetres"
    with pytest.raises(ValueError, match="rx in mm, but --unit is cm"):
        read_capture(tmp_path / "plain.h5", Reading(unit="cm"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("adc.bin", bytes(range(256)), "raw binary data.*numpy.fromfile.*docs/files.md"),
        ("look.xlsx", b"PK\x03\x04", "spreadsheet.*as CSV"),
        ("look.xls", b"\xd0\xcf\x11\xe0\0", "spreadsheet.*as CSV"),
        ("misnamed.csv", b"RIFF\0\0\0\0WAVE", "WAV.*--snapshots"),
        ("look.sigmf-meta", b'{"global": {}}', "SigMF.*--snapshots"),
        ("look.sigmf", bytes(512), "SigMF"),
        ("look.pkl", pickle.dumps([1], 0), "pickle.*numpy.savez"),
        ("look.json", b'{\n"tx": [\n0,\n2\n],\n"y": [\n"1+2j",\n"3-1j"\n]\n}', "JSON.*numpy.savez"),
        ("look.S2P", b"# GHz S RI R 50\n10 1 0 1 0 1 0 1 0\n", "Touchstone.*position and file"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_on(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        read_capture(tmp_path / name, Reading())
