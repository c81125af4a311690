"""Files that list any transmit and receive positions, and files that are the stops of one aperture."""

import json
from pathlib import Path

import numpy as np
import pytest
from cli.test_commands import output, run
from numpy.testing import assert_allclose
from scenery import degrees, echo, noise, steady_gains

SINES = np.array([-0.5, 0.3])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(count=40, seed=0):
    rng = np.random.default_rng(seed)
    gains, (tx, rx) = steady_gains(np.random.default_rng(0), 2, 20, 0.4), rng.uniform(0, 6, (2, count)).round(3)
    y = np.array([echo(SINES, gains, *pair).item() for pair in zip(tx[:, None], rx[:, None], strict=True)])
    return y + noise(rng, count), tx, rx


def write(name, y, tx, rx):
    Path(name).write_text(
        "\n".join(["tx,rx,re,im", *(f"{t},{r},{v.real},{v.imag}" for v, t, r in zip(y, tx, rx, strict=True))])
    )


def test_any_list_of_positions_gives_the_targets_and_their_ghosts_in_any_order_and_format():
    y, tx, rx = rows()
    write("stops.csv", y, tx, rx)
    np.savez("stops.npz", y=y[::-1], tx=tx[::-1], rx=rx[::-1])
    found = output("estimate stops.csv --plot map.png")
    assert_allclose(found["angles_deg"], degrees(SINES), atol=0.1)
    assert len(found["indirect_paths"]) == 2 and not found["warnings"]
    assert "no effect on one" in run("estimate stops.csv --coherence phase").stderr
    assert output("estimate stops.npz")["angles_deg"] == found["angles_deg"]


def test_a_rail_may_have_thousands_of_stops():
    rail = np.arange(2000) / 50
    np.savez("rail.npz", y=np.exp(4j * np.pi * rail * 0.3) + noise(np.random.default_rng(0), 2000), tx=rail, rx=rail)
    assert_allclose(output("estimate rail.npz")["angles_deg"], degrees([0.3]), atol=0.02)
    assert "music cannot take it" in run("estimate rail.npz --method music --targets 1").stderr


def test_other_methods_take_a_rail_as_its_virtual_array_and_no_other_stops():
    rail = np.arange(12) / 4
    write("rail.csv", 30 * np.exp(4j * np.pi * rail * 0.3) + noise(np.random.default_rng(0), 12), rail + 1, rail)
    for method in ("music", "nomp", "joint"):
        assert_allclose(
            output(f"estimate rail.csv --method {method} --targets 1")["angles_deg"], degrees([0.3]), atol=0.2
        )
    write("stops.csv", *rows())
    assert "move apart, so music cannot" in run("estimate stops.csv --method music --targets 2").stderr
    assert "a file for each stop" in run("design stops.csv").stderr


def test_a_reference_at_the_same_stops_calibrates_them():
    (y, tx, rx), cables = rows(), np.exp(2j * np.pi * np.random.default_rng(1).random(40))
    write("stops.csv", y * cables, tx, rx)
    write("reference.csv", cables, tx, rx)
    assert "not coherent" in run("estimate stops.csv --targets 2").stderr
    assert_allclose(output("estimate stops.csv --reference reference.csv")["angles_deg"], degrees(SINES), atol=0.1)


@pytest.mark.parametrize(("antennas", "coherence"), [(1, "full"), (2, "full"), (2, "phase")])
def test_files_may_be_the_stops(antennas, coherence):
    rng = np.random.default_rng(2)
    gains = steady_gains(rng, 2, 20, 0.4)
    for stop in range(20):
        tx, rx = (rng.uniform(0, 4) + rng.uniform(0.5, 2) * np.arange(antennas) for _ in range(2))
        turn = np.exp(2j * np.pi * rng.random() * (coherence == "phase"))
        np.savez(f"{stop}.npz", y=turn * echo(SINES, gains, tx, rx) + noise(rng, antennas, antennas), tx=tx, rx=rx)
    files = " ".join(f"{stop}.npz" for stop in range(20))
    found = output(f"estimate {files} --coherence {coherence} --plot map.png")
    assert_allclose(found["angles_deg"], degrees(SINES), atol=0.3)
    assert "--coherence full" in run(f"estimate {files} --targets 2").stderr
    moved = json.loads(run(f"design {files} --coherence {coherence} --json").stdout)
    assert found["options"]["coherence"] == coherence
    assert "with --coherence, the files' positions" in run(f"design {files} --coherence full --aperture 2").stderr
    assert len(moved["tx"]) == len(moved["rx"]) == antennas


def test_passes_along_different_stops_may_be_coherent_or_not():
    write("one.csv", *rows(20, 1))
    write("two.csv", *rows(20, 2))
    for flags in ("", "--coherence full", "--coherence phase"):
        assert_allclose(output(f"estimate one.csv two.csv {flags}")["angles_deg"], degrees(SINES), atol=0.2)


def test_rows_that_nearly_fill_a_grid_are_read_with_a_warning():
    tx, rx = (each.ravel() for each in np.meshgrid([0, 2, 4], np.arange(4) / 2))
    y = 50 * np.exp(2j * np.pi * 0.3 * (tx + rx)) + noise(np.random.default_rng(0), 12)
    write("cut.csv", y[:-1], tx[:-1], rx[:-1])
    found = output("estimate cut.csv")
    assert_allclose(found["angles_deg"], degrees([0.3]), atol=0.2)
    assert ["no row for tx 4, rx 1.5" in warning for warning in found["warnings"]] == [True]
