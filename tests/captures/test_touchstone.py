"""What the Touchstone format allows, against values that are written here from the ports' voltages and currents."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scenery import noise

from masense.captures.capture import Reading, read_capture
from masense.captures.touchstone import read_network

UNITS = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
HERTZ = np.array([9e9, 10e9, 11.5e9])
PAIRS = {
    "RI": lambda value: (value.real, value.imag),
    "MA": lambda value: (abs(value), np.angle(value, deg=True)),
    "DB": lambda value: (20 * np.log10(abs(value)), np.angle(value, deg=True)),
}
INFORMATION = ["[Begin Information]", "[Number of Ports] 7000", "# Hz Z", "3 cables, 1,5 m", "[End Information]"]


def parameters(kind, scattering, ohms, modes):
    """Each column drives one port with a unit wave."""
    identity, root = np.eye(len(ohms)), np.sqrt(ohms)[:, None]
    volts, amperes, rows = root * (identity + scattering), (identity - scattering) / root, []
    for mode in modes:
        ports = [int(port) - 1 for port in mode[1:].split(",")]
        (v, *w), (i, *j), r = volts[ports], amperes[ports], ohms[ports[0]]
        if mode[0] == "S":
            rows.append((v, i, r))
        else:
            rows.append((v - w[0], (i - j[0]) / 2, 2 * r) if mode[0] == "D" else ((v + w[0]) / 2, i + j[0], r / 2))
    v, i, r = map(np.array, zip(*rows, strict=True))
    incident, reflected = ((v + sign * r[:, None] * i) / np.sqrt(r)[:, None] for sign in (1, -1))
    hybrid = [v[0], i[-1]], [i[0], v[-1]]
    given, taken = {"S": (reflected, incident), "Z": (v, i), "Y": (i, v), "H": hybrid, "G": hybrid[::-1]}[kind]
    return np.array(given) @ np.linalg.inv(taken)


@st.composite
def files(draw):
    """The suffix, the lines, and the single-ended S-parameters."""
    ports, version = draw(st.sampled_from([1, 2, 2, 2, 3, 5])), draw(st.sampled_from(["1", "2.0", "2.1"]))
    kind, unit, form = (draw(st.sampled_from(list(each))) for each in ("SZYHG"[: 5 if ports == 2 else 3], UNITS, PAIRS))
    shape = "Full" if version == "1" or kind in "HG" else draw(st.sampled_from(["Full", "Lower", "Upper"]))
    order = "21_12" if version == "1" else draw(st.sampled_from(["21_12", "12_21"]))
    scattering = 0.2 * noise(np.random.default_rng(draw(st.integers(0, 99))), len(HERTZ), ports, ports)
    scattering = scattering if shape == "Full" else scattering + scattering.mT
    resistance, numbers = draw(st.sampled_from([50, 75.5])), draw(st.permutations(range(1, ports + 1)))
    ohms, modes = np.full(ports, 1.0 if version == "1" else resistance), [f"S{port + 1}" for port in range(ports)]

    options = draw(st.permutations([unit, kind, form, f"R {resistance}"]))
    options = [each for each in options if each not in ("GHz", "S", "MA", "R 50") or draw(st.booleans())]
    lines = ["! port 1, 2", f"#{' '.join(options)} ! R 1", "# Hz Y RI R 2"]
    if version != "1":
        blocks = [[f"[Number of Frequencies] {len(HERTZ)}"], INFORMATION * draw(st.booleans())]
        blocks += [[f"[Two-Port Data Order] {order}"] * (ports == 2), [f"[Matrix Format] {shape}"]]
        if draw(st.booleans()):
            ohms = np.array([20.0 if port in numbers[:2] else 10.0 * port for port in range(1, ports + 1)])
            blocks.append(["[Reference]", *map(str, ohms)])
        if ports > 1 and kind in "SZY" and draw(st.booleans()):
            pair = f"{numbers[0]},{numbers[1]}"
            modes = draw(st.permutations([f"D{pair}", f"C{pair}", *(f"S{port}" for port in numbers[2:])]))
            blocks.append([f"[Mixed-Mode Order] {modes[0]}", " ".join(modes[1:])])
        header = itertools.chain(*draw(st.permutations(blocks)))
        lines = [f"[Version] {version}", *lines, f"[Number of Ports] {ports}", *header, "[Network Data]"]

    cells = list(itertools.product(range(ports), repeat=2))
    cells = [(i, j) for i, j in cells if {"Full": True, "Lower": j <= i, "Upper": j >= i}[shape]]
    cells = [(j, i) for i, j in cells] if (ports, order, shape) == (2, "21_12", "Full") else cells
    per_line = 8 if version == "1" else draw(st.sampled_from([1, 3, 100]))
    for hertz, matrix in zip(HERTZ, scattering, strict=True):
        written = parameters(kind, matrix, ohms, modes)
        words = [f"{part:+.15E}" for cell in cells for part in PAIRS[form](written[cell])]
        parts = ["\t".join(words[start : start + per_line]) for start in range(0, len(words), per_line)]
        lines += [f"  {hertz / UNITS[unit]} {parts[0]} ! 3 4", "", *parts[1:]]
    if ports == 2 and draw(st.booleans()):
        lines += [*["[Noise Data]"] * (version != "1"), f"{HERTZ[-1] / UNITS[unit]} 0.7 0.64 69 0.38"]
    suffix = ".ts" if version != "1" and draw(st.booleans()) else f".{kind}{ports}P"
    return suffix, [*lines, *["[End]", "1 2 3"] * (version != "1")], scattering


@settings(max_examples=300)
@given(file=files(), newline=st.sampled_from(["\n", "\r\n", "\r"]), case=st.sampled_from([str, str.lower, str.upper]))
def test_every_valid_form_gives_the_values_that_were_written(tmp_path_factory, file, newline, case):
    suffix, lines, scattering = file
    (path := tmp_path_factory.getbasetemp() / f"sweep{suffix}").write_bytes(case(newline.join(lines)).encode())
    network = read_network(path)
    assert_allclose(network.frequencies_hz, HERTZ)
    assert_allclose([network.scattering(point) for point in range(len(HERTZ))], scattering, atol=1e-10)


def test_decimal_commas_leave_the_pairs_of_ports_alone(tmp_path):
    header = "[Version] 2.0\n# RI R 50,0\n[Number of Ports] 2\n[Mixed-Mode Order] D1,2 C1,2\n[Network Data]\n"
    (tmp_path / "a.ts").write_text(header + "1,5 0,5 0 0 0 0 0 0 0")
    assert_allclose(read_network(tmp_path / "a.ts").scattering(0), [[0.25, -0.25], [-0.25, 0.25]])


def test_a_port_past_the_ninth_can_be_chosen(tmp_path):
    for index in (1, 2):
        values = " ".join(f"{entry} {index}" for entry in range(144))
        (tmp_path / f"{index}.s12p").write_text(f"# RI\n1 {values}")
    (tmp_path / "rail.csv").write_text("tx,rx,file\n0,0,1.s12p\n0,0.5,2.s12p\n")
    look = read_capture(tmp_path / "rail.csv", Reading(names={"y": "S12,1"})).look
    assert_allclose(look.y[:, 0], [132 + 1j, 132 + 2j])


@pytest.mark.parametrize("resistance", ["R 75", "R75", "R=75", "R = 75", "R 75,0", "R 7.5e1", "R (75+0j)"])
def test_the_reference_resistance_may_be_spelled_in_several_ways(tmp_path, resistance):
    (tmp_path / "a.ts").write_text(f"[Version] 2.0\n# Z {resistance} RI\n[Number of Ports] 1\n1 225 0")
    assert_allclose(read_network(tmp_path / "a.ts").scattering(0), [[(225 - 75) / (225 + 75)]])


TWO_PORTS = "[Version] 2.0\n# MA\n[Number of Ports] 2\n"


@pytest.mark.parametrize(
    ("headers", "warned"),
    [
        (["", ""], ["0.s2p and 1 more have no option line"]),
        (["#\n", ""], ["1.s2p has no option line"]),
        ([TWO_PORTS] * 2, ["0.s2p and 1 more have no [Two-Port Data Order]"]),
        ([TWO_PORTS + "[Two-Port Data Order] 21_12\n", "#\n"], []),
    ],
)
def test_what_the_files_leave_out_is_assumed_with_one_warning(tmp_path, headers, warned):
    for index, header in enumerate(headers):
        (tmp_path / f"{index}.s2p").write_text(f"{header}1 0 0 2 {90 * index} 3 0 0 0")
    (tmp_path / "rail.csv").write_text("tx,rx,file\n0,0,0.s2p\n0,0.5,1.s2p\n")
    capture = read_capture(tmp_path / "rail.csv", Reading())
    assert_allclose(capture.look.y[:, 0], [2, 2j], atol=1e-12)
    assert [warning.split("rail.csv: ")[1].split(",")[0] for warning in capture.warnings] == warned


ONE_PORT = "[Version] 2.0\n#\n[Number of Ports] 1\n"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.s2p", "#\n1 1 0\n2 1 0\n3 1 0", "line 3: a frequency of 2 ports has 9 numbers"),
        ("a.s1p", "#\n1 1 0 1 0 1 0 1 0", "line 2: a frequency of 1 ports has 3"),
        ("a.s1p", "# THz\n1 1 0", "line 1: 'thz' is no option"),
        ("a.s1p", "! a\n# GHz,S,RI,R,50\n1 1 0", "^line 2: 'ghz,s,ri,r,50' is no option: separate"),
        ("a.s1p", "# GHz S RI; R 50\n1 1 0", "line 1: 'ri;' is no option"),
        ("a.s1p", "# GHz S R 50,RI\n1 1 0", "line 1: '50,ri' is no option"),
        ("a.s1p", "# 10 GHz\n1 1 0", "line 1: '10' is no option"),
        ("a.s1p", "# RI MA\n1 1 0", "line 1: the options MA and RI exclude"),
        ("a.s1p", "#\n1 1 0\n2 1 O", "line 3: .*'o'"),
        ("a.s1p", "#\n", "no sweep"),
        ("a.ts", "#\n1 1 0", "how many ports"),
        ("a.ts", ONE_PORT + "[Number of Frequencies] 2\n1 1 0", "truncated.*1 of 2 points"),
        ("a.ts", ONE_PORT + "1 1 0\n2 1", "truncated.*ends in frequency 2"),
        ("a.ts", ONE_PORT + "[Matrix Format] Diagonal\n1 1 0", "full or lower or upper"),
        ("a.ts", ONE_PORT + "1 1 0\n[Number of Ports] 2", "among the data"),
        ("a.ts", ONE_PORT + "[Mixed-Mode Order] D1,1\n1 1 0", "each port alone"),
        ("a.ts", ONE_PORT + "[Mixed-Mode Order] S2\n1 1 0", "each port alone"),
        ("a.ts", ONE_PORT + "[Two-Port Order] 12_21\n1 1 0", "is no keyword"),
        ("a.s1p", "# H\n1 1 0", "for two ports"),
        *(("a.ts", f"[Version] 2.0\n[Number of Ports] {many}", "1 to 99 ports") for many in ("+7000", "0100", "-2")),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_network(tmp_path / name).scattering(0)
