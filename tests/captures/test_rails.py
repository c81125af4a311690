"""Tables of Touchstone files, and the examples in docs/files.md."""

import json
import pickle
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from masense.captures.capture import Reading, read_capture
from masense.captures.units import wavelength_in
from masense.cli import app
from masense.model.looks import is_virtual

MANUAL = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
SWEEP_GHZ = (9.9, 10.0, 10.1)
SINE = np.sin(np.radians(20))
AT_10_GHZ = Reading(frequency_hz=10e9)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(heading, language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL.partition(f"## {heading}\n")[2], re.DOTALL)


def estimated(console):
    command = shlex.split(console.splitlines()[0].removeprefix("$ masense "))
    result = CliRunner().invoke(app, [*command, "--json"], catch_exceptions=False)
    assert (result.exit_code, result.stderr) == (0, "")
    return json.loads(result.stdout)["angles_deg"]


def write_sweep(name, parameters, sweep_ghz=SWEEP_GHZ):
    """`parameters` gives the values at a frequency in the format's order: S11, S21, S12, S22."""
    lines = ["! measured at 20 °C", "# MHz S DB R 50"]
    for ghz in sweep_ghz:
        pairs = (f"{20 * np.log10(abs(value))} {np.angle(value, deg=True)}" for value in parameters(ghz))
        lines.append(f"{1000 * ghz} {' '.join(pairs)}")
    Path(name).write_text("\r\n".join(lines), encoding="cp1252")


def two_ports(header="tx,rx,file", row="0,{position},{name}"):
    Path("sweeps").mkdir()
    for index in range(3):
        write_sweep(f"sweeps/{index}.s2p", lambda ghz, index=index: ghz * np.exp(1j * (index + 1)) * np.arange(1, 5))
    rows = (row.format(position=index / 2, name=f"{index}.s2p") for index in range(3))
    Path("sweeps/table.csv").write_text("\n".join([header, *rows]))
    return Path("sweeps/table.csv")


def test_the_manuals_rail_gives_the_reflectors_angle():
    table, rng = blocks("One antenna on a rail", "csv")[0], np.random.default_rng(0)
    Path("rail.csv").write_text(table)
    for position_mm, name in (row.split(",") for row in table.splitlines()[1:]):
        cycles_per_ghz = 2 * (float(position_mm) * SINE - 3000) / 299.792458
        noise = rng.normal(0, 0.01, 2) @ [1, 1j]
        write_sweep(name, lambda ghz, rate=cycles_per_ghz, noise=noise: [np.exp(2j * np.pi * rate * ghz) + noise])
    assert_allclose(estimated(blocks("One antenna on a rail", "console")[0]), [20], atol=0.2)


@pytest.mark.parametrize("stored", [lambda cube: cube, np.real, lambda cube: (200 * cube.real + 2048).astype("u2")])
@pytest.mark.parametrize(("cycles_per_chirp", "distance"), [(0, 10.3), (0.17, 4.6), (-0.11, 27), (0.05, 19.5)])
def test_the_manuals_recipe_gives_a_moving_targets_angle(cycles_per_chirp, distance, stored):
    chirp, rx, sample = np.ix_(np.arange(32), 0.5 * np.arange(4), np.arange(64))
    cycles = cycles_per_chirp * chirp + (2 * (chirp % 2) + rx) * SINE + distance * sample / 64
    noise = np.random.default_rng(0).normal(0, 0.2, (*cycles.shape, 2)) @ [1, 1j]
    np.save("adc_cube.npy", stored(np.exp(2j * np.pi * cycles) + noise + 3))
    exec(blocks("Raw FMCW cubes", "python")[0], {})
    assert_allclose(estimated(blocks("Raw FMCW cubes", "console")[0]), [20], atol=0.3)


@pytest.mark.parametrize("offset_hz", [0, 9e3, -30e3])
def test_the_manuals_recipe_removes_a_carrier_offset_between_antennas(offset_hz):
    antenna, turn = np.ix_(np.arange(4), np.arange(20))
    cycles = antenna / 2 * SINE + offset_hz * 4e-6 * (4 * turn + antenna)
    noise = np.random.default_rng(0).normal(0, 0.03, (*cycles.shape, 2)) @ [1, 1j]
    np.save("switched.npy", np.exp(2j * np.pi * cycles) + noise)
    exec(blocks("Antennas that are sampled in turn", "python")[0], {})
    assert_allclose(estimated(blocks("Antennas that are sampled in turn", "console")[0]), [20], atol=0.2)


@pytest.mark.parametrize("flags", ["--frequency 500 --wave-speed 343", "--wavelength 68.6"])
def test_sound_has_its_own_speed_or_wavelength(flags):
    rng, rx_cm = np.random.default_rng(0), 25.0 * np.arange(4)
    y = np.exp(2j * np.pi * (rx_cm[:, None] / 68.6 * SINE + rng.random(50))) + rng.normal(0, 0.03, (4, 50, 2)) @ [1, 1j]
    np.savez("sound.npz", y=y, rx_cm=rx_cm)
    assert_allclose(estimated(f"$ masense estimate sound.npz --snapshots --unit cm {flags}"), [20], atol=0.2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("cm", 500), "For sound, add --wave-speed"),
        (("cm", None, 343), "needs the carrier frequency"),
        (("cm", 500, 343, 68.6), "either --wavelength"),
        ((None, None, None, 68.6), "--wavelength has no effect"),
        *((("cm", 500, speed), "--wave-speed must be a positive") for speed in (0, -343, np.nan, np.inf)),
    ],
)
def test_a_wave_that_cannot_be_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        wavelength_in(*arguments)


def test_the_manuals_table_is_read():
    Path("table.csv").write_text(blocks("Text files", "csv")[0])
    look = read_capture(Path("table.csv"), Reading(unit="mm", wavelength=3.9)).look
    assert_allclose(look.rx, [0, 0.5])
    assert_allclose(np.angle(look.y[:, 0], deg=True), [12, 73.6])


@pytest.mark.parametrize(("names", "size"), [({}, 2), ({"y": "s12"}, 3), ({"y": "S11"}, 1)])
def test_two_ports_give_s21_or_the_chosen_parameter(names, size):
    capture = read_capture(two_ports(), Reading(names=names, frequency_hz=10e9))
    assert_allclose(capture.look.y[:, 0], 10 * size * np.exp(1j * np.arange(1, 4)))
    assert_allclose(capture.look.rx, [0, 0.5, 1])
    assert ["own echo" in warning for warning in capture.warnings] == [True] * (size == 1)


def test_a_transmission_along_a_single_column_says_that_both_antennas_are_taken_to_move():
    capture = read_capture(two_ports("position;file", "{position};.\\{name}"), AT_10_GHZ)
    assert is_virtual(capture.look) and "add --tx 0" in capture.warnings[0]


def test_the_nearest_point_is_read_with_its_own_wavelength():
    capture = read_capture(two_ports(), Reading(frequency_hz=10.08e9))
    assert_allclose(abs(capture.look.y), 2 * 10.1)
    assert_allclose(capture.look.rx, np.array([0, 0.5, 1]) * 10.1 / 10.08)
    assert "10.1e9 Hz" in capture.warnings[0]


@pytest.mark.parametrize(
    ("reading", "cause"),
    [
        (Reading(), "9.9e9 to 10.1e9 Hz: choose a point with --frequency"),
        (Reading(frequency_hz=10.2e9), "10.2e9 is outside"),
        (Reading(frequency_hz=10e9, names={"y": "S31"}), "no parameter S31"),
    ],
)
def test_a_point_or_parameter_that_is_not_there_is_named(reading, cause):
    with pytest.raises(ValueError, match=cause):
        read_capture(two_ports(), reading)


def test_a_files_name_may_hold_spaces_and_numbers_but_is_never_a_unit():
    for index in range(2):
        write_sweep(f"run 2024 11 {index}.s1p", lambda _: [1 + 1j])
    Path("rail.csv").write_text("position,file\n0,run 2024 11 0.s1p\n0.25,run 2024 11 1.s1p\n")
    assert_allclose(read_capture(Path("rail.csv"), AT_10_GHZ).look.rx, [0, 0.5])
    Path("rail.csv").write_text("position,file\nn/a,run 2024 11 0.s1p\n0.25,run 2024 11 1.s1p\n")
    with pytest.raises(ValueError, match="line 2, column 1"):
        read_capture(Path("rail.csv"), AT_10_GHZ)


class LeavesATrace:
    def __reduce__(self):
        return Path.touch, (Path("trace"),)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (Path.unlink, "line 3: there is no file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-60]), "1.s2p: .*truncated"),
        (lambda path: path.write_bytes(b""), "1.s2p: "),
        (lambda path: path.write_bytes(pickle.dumps(LeavesATrace(), 0)), "1.s2p: .*damaged"),
        (lambda path: write_sweep(path, lambda _: np.ones(4), (9.8, 10.05)), "1.s2p: .*not those of the first"),
        (lambda path: path.with_name("table.csv").write_text("tx,rx,file\n0,0,1.s2p\n0,1,1.s2p"), "again"),
    ],
)
def test_a_faulty_sweep_is_named_and_never_unpickled(spoil, cause):
    table = two_ports()
    spoil(Path("sweeps/1.s2p"))
    with pytest.raises(ValueError, match=cause):
        read_capture(table, AT_10_GHZ)
    assert not Path("trace").exists()


def test_the_positions_that_design_gives_a_moved_antenna_are_read_back_as_such():
    def echo(positions):
        noise = np.random.default_rng(0).normal(0, 0.01, (len(positions), 2)) @ [1, 1j]
        return np.exp(4j * np.pi * np.array(positions) * SINE) + noise

    rail = 0.25 * np.arange(8)
    np.savez("first.npz", y=echo(rail), tx=rail, rx=rail)
    advice = CliRunner().invoke(app, ["design", "first.npz"]).stdout.splitlines()[-1]
    np.save("second.npy", echo([float(position) for position in advice.split()[-1].split(",")]))
    assert_allclose(estimated(f"$ masense estimate second.npy {advice}"), [20], atol=0.2)
