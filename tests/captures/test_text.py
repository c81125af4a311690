import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from masense.captures.capture import Reading, read_capture
from masense.captures.text_numbers import parse_list, parse_number
from masense.captures.units import wavelength_in
from masense.captures.variables import MAX_TEXT_BYTES

Y = np.array([[1.5 + 2j, -3 - 0.25j], [0.5 - 1j, 4 + 1.125j], [-2 + 7j, 6.5 - 8j]])
TX, RX = [0.0, 1.5], [0.0, 0.5, 1.0]
SUPPLIED = Reading(positions={"tx": TX, "rx": RX})
MATRIX = "1.5+2i,-3-0.25i\n0.5-1i,4+1.125i\n-2+7i,6.5-8i\n"
PAIRS = pd.DataFrame({"tx": np.tile(TX, 3), "rx": np.repeat(RX, 2), "re": Y.real.ravel(), "im": Y.imag.ravel()})
TABLE = PAIRS.to_csv(index=False, lineterminator="\n")

RESAVINGS = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ",").encode(),
    "spaces": lambda text: text.replace(",", "   ").replace("+", " + ").encode(),
    "spaced operators": lambda text: text.replace("+", " + ").encode(),
    "title in a code page": lambda text: f"Messung 3; 20°C, Süd\n\n{text}".encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
    "trailing delimiter": lambda text: text.replace("\n", ",\n").encode(),
    "comments": lambda text: f"# rows are rx, columns are tx\n{text}% 1+2j\n".encode(),
    "pasted in a code block": lambda text: f"```csv\n{text}```\n".encode(),
    "typographic minus": lambda text: text.replace("-", "−").encode(),
}


def read(tmp_path, content, reading=SUPPLIED):
    path = tmp_path / "look.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_capture(path, reading).look


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_numbers_survive_the_ways_that_python_and_matlab_print_them(value):
    spaced = f"{value.real!r} {'-' if value.imag < 0 else '+'} {abs(value.imag)!r}i"
    assert parse_number(repr(value)) == parse_number(spaced) == parse_number(spaced.replace(".", ",")) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1-i", 1 - 1j),
        ("12j", 12j),
        ("1E-2+3e+1J", 0.01 + 30j),
        ("(1+-2j)", 1 - 2j),
        ("1 + j2", 1 + 2j),
        ("1+2*I", 1 + 2j),
    ],
)
def test_rarer_spellings_of_complex_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["1+2", "(5)", "1 2j", "1,234.5", "1_000", "", "3∠45"])
def test_what_could_mean_several_things_is_no_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize("text", ["-1,0.5,2", "[-1 0.5 2]", "-1; 0,5; 2"])
def test_lists_on_the_command_line(text):
    assert parse_list("--tx", text) == [-1, 0.5, 2]


@pytest.mark.parametrize("resaving", RESAVINGS)
def test_every_way_of_saving_gives_the_clean_result(tmp_path, resaving):
    assert_array_equal(read(tmp_path, RESAVINGS[resaving](MATRIX)).y, Y)
    for found, expected in zip(read(tmp_path, RESAVINGS[resaving](TABLE), Reading()), (Y, TX, RX), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("labels", [{}, {"index": RX, "columns": TX}, {"index": list("abc"), "columns": ["t1", "t2"]}])
def test_the_labels_that_pandas_writes_are_not_data(tmp_path, labels, header, index):
    assert_array_equal(read(tmp_path, pd.DataFrame(Y, **labels).to_csv(header=header, index=index)).y, Y)


def test_a_header_row_never_stands_in_for_a_missing_receiver(tmp_path):
    with pytest.raises(ValueError, match=r"shape \(2, 2\)"):
        read(tmp_path, pd.DataFrame(Y[:2]).to_csv(index=False))


def test_what_savetxt_writes(tmp_path):
    path = tmp_path / "saved.txt"
    np.savetxt(path, Y)
    assert_array_equal(read_capture(path, SUPPLIED).look.y, Y)
    np.savetxt(path, np.column_stack([PAIRS.tx, PAIRS.rx, Y.ravel()]), header="tx rx y")
    assert_array_equal(read_capture(path, Reading()).look.y, Y)


def test_a_table_is_read_by_name_in_any_order_of_rows_and_columns(tmp_path):
    table = pd.DataFrame({"H": Y.ravel(), "note": "ok", "RX": PAIRS.rx, "Tx": PAIRS.tx}).iloc[[3, 0, 5, 1, 4, 2]]
    assert_array_equal(read(tmp_path, table.to_csv(), Reading(names={"y": "h"})).y, Y)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MATRIX[:-4], "truncated"),
        (MATRIX[:-8], "truncated"),
        (MATRIX.replace("0.5-1i", "#N/A"), "line 2, column 1: '#N/A' is not a number"),
        (MATRIX.replace("0.5-1i", ""), "line 2, column 1 is empty"),
        (MATRIX.replace("1.5+2i,-3-0.25i", "NaN,NaN"), "NaN or infinity in 2 of its 6"),
        (pd.DataFrame(abs(Y)).to_csv(), "only real numbers"),
        (TABLE + "0,0,1,1\n", "line 8 has the repeated positions"),
        (TABLE.replace(".", ","), "decimal commas"),
        (TABLE.replace("re,im", "gain,phase"), "no column mag .it has tx, rx, gain, phase"),
        (PAIRS.assign(format_version=2).to_csv(), "format_version is 2.*upgrade"),
        ("tx;rx;re;im\n0;0;12.577;512\n0;1;1.200;-3.400\n", "decimals or thousands"),
        ('tx,rx,re,im\n0,0,"12,577",512\n0,0.5,"1,200",7\n', "decimals or thousands"),
        ('tx,rx,re,im\n0,0,"12,577","1,512"\n0,0.5,"1,200","7,000"\n', "decimals or thousands"),
        ("tx;rx;re;im\n0;0;12.577;1.512\n0;0,5;1.200;-3.400\n", "decimals or thousands"),
        ("some prose\n", "no numbers"),
        (b"\x89PNG\0\0\0" + bytes(range(256)), "not a .npz"),
    ],
)
def test_faulty_text_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize("rows", ["0;0;12,577;1,512\n0;0,5;1,200;7,000\n", "0;0;12.577;1.512\n0;1;1.200;7.000\n"])
def test_three_decimals_are_not_mistaken_for_thousands(tmp_path, rows):
    assert read(tmp_path, f"tx;rx;re;im\n{rows}", Reading()).y[0, 0] == 12.577 + 1.512j


def test_text_past_its_size_limit_is_refused(tmp_path):
    with pytest.raises(ValueError, match="size limit of 16 MB"):
        read(tmp_path, MATRIX + " " * MAX_TEXT_BYTES)


def table(header, first, second, units=None, scale=1):
    rows = np.column_stack([scale * PAIRS.tx, scale * PAIRS.rx, first.ravel(), second.ravel()])
    return "\n".join([header, *filter(None, [units]), *(",".join(map(str, row)) for row in rows), ""])


DB, DEGREES = 20 * np.log10(abs(Y)), np.angle(Y, deg=True)


@pytest.mark.parametrize("delimiter", [",", "\t"])
@pytest.mark.parametrize(
    "content",
    [
        table("tx,rx,I,Q", Y.real, Y.imag),
        table("Transmitter,Receiver,Re(y),Im(y)", Y.real, Y.imag),
        table("tx,rx,Q,I", Y.imag, Y.real, "-,-,-,-"),
        table("Tx position (λ),Rx position (λ),In-phase [V],Quadrature [V]", Y.real, Y.imag),
        table("tx,rx,mag_db,phase_deg", DB, DEGREES),
        table("tx,rx,S21 (dB),S21 (°)", DB, DEGREES),
        table("tx,rx,power_dBm,phase/deg", DB, DEGREES),
        table("tx,rx,Magnitude,Phase", DB, DEGREES, "[wavelengths],[wavelengths],[dB],[deg]"),
        table("tx,rx,amplitude,phase", abs(Y), np.angle(Y), ",,,rad"),
        TABLE.replace("\n0.0,0.5", " # checked, twice\n! moved\n0.0,0.5") + "End of data\n",
        TABLE.replace("2.0\n", "2.0,cable loose\n"),
    ],
)
def test_each_spelling_of_a_table_gives_the_same_look(tmp_path, content, delimiter):
    (tmp_path / "look.csv").write_text(content.replace(",", delimiter), encoding="utf-8")
    capture = read_capture(tmp_path / "look.csv", Reading())
    for found, expected in zip(capture.look, (Y, TX, RX), strict=True):
        assert_allclose(found, expected)
    assert not capture.warnings


@pytest.mark.parametrize(("phases", "word"), [(DEGREES, "degrees"), (np.angle(Y), "radians")])
def test_a_guessed_unit_is_said(tmp_path, phases, word):
    (tmp_path / "look.csv").write_text(table("tx,rx,mag,phase", DB - 20, phases))
    capture = read_capture(tmp_path / "look.csv", Reading())
    assert_allclose(capture.look.y, Y / 10)
    assert "read as dB" in capture.warnings[0] and f"read as {word}" in capture.warnings[1]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("tx_cm,rx_cm,re,im", None),
        ("tx (cm),rx (cm),re,im", None),
        ("tx,rx,re,im", "cm,cm,V,V"),
        ("tx,rx,re,im", "# cm,cm,-,-"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_stated_unit_must_be_the_one_given(tmp_path, header, units, delimiter):
    content = table(header, Y.real, Y.imag, units, scale=3).replace(",", delimiter)
    assert_allclose(read(tmp_path, content, Reading(unit="cm", wavelength=wavelength_in("cm", 9993081933))).rx, RX)
    for unit in (None, "mm", "wavelength"):
        with pytest.raises(ValueError, match=r"in cm.*give --unit cm"):
            read(tmp_path, content, Reading(unit=unit))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("tx,rx,re,im", DB, DEGREES, "-,-,dB,deg"), "--var mag=re --var phase=im"),
        (table("tx,rx,mag,phase_rad", DB, DEGREES, "-,-,dB,deg"), "both in rad and in deg"),
        (table("tx (ft),rx (ft),re,im", Y.real, Y.imag), "in 'ft'"),
        (PAIRS.assign(im2=1).to_csv(index=False).replace("im2", "im"), "im occurs more than once"),
    ],
)
def test_a_table_at_odds_with_itself_is_refused(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content, Reading())


@pytest.mark.parametrize("remarks", [("Remarks", "ok", "ok"), ("", "moved 3 times, by hand", ""), ("ok", "", "2")])
def test_remarks_beside_a_matrix_are_not_data(tmp_path, remarks):
    assert_array_equal(read(tmp_path, "\n".join(map(",".join, zip(MATRIX.split(), remarks, strict=True)))).y, Y)


def test_a_receive_only_table_needs_only_one_transmitter(tmp_path):
    content = PAIRS[PAIRS.tx == 0].drop(columns="tx").to_csv(index=False)
    assert_array_equal(read(tmp_path, content, Reading(positions={"tx": [0]})).y, Y[:, :1])
    with pytest.raises(ValueError, match=r"--tx 0 for a receive-only array, or --var position=NAME"):
        read(tmp_path, content, Reading())
    assert_array_equal(read(tmp_path, content, Reading(names={"position": "rx"})).rx, 2 * np.array(RX))


def test_a_table_with_equal_positions_is_of_one_antenna(tmp_path):
    content = PAIRS[PAIRS.tx == 0].assign(tx=RX).to_csv(index=False)
    assert_array_equal(read(tmp_path, content, Reading()).rx, 2 * np.array(RX))
    with pytest.raises(ValueError, match="drop --tx"):
        read(tmp_path, content, Reading(positions={"tx": [0]}))


def test_a_column_numbers_a_tables_frames(tmp_path):
    frames = pd.concat([PAIRS.assign(frame=1), PAIRS.assign(frame=2, im=-PAIRS.im)])
    assert_array_equal(read(tmp_path, frames.to_csv(index=False), Reading()).y, [Y, Y.conj()])
    assert_array_equal(read(tmp_path, PAIRS.assign(frame=range(6)).to_csv(index=False), Reading()).y, Y)


@pytest.mark.parametrize("layout", ["rows", "columns", "I{},Q{}", "ch{}_re,ch{}_im"])
@pytest.mark.parametrize("count", [5, 2000])
def test_snapshots_are_read_from_text_in_each_layout(tmp_path, layout, count):
    snapshots, path = np.random.default_rng(0).normal(size=(count, 3, 2)), tmp_path / "snapshots.csv"
    if "{" in layout:
        header = ",".join(["time", *(layout.format(channel, channel) for channel in range(3))])
        np.savetxt(path, np.c_[:count, snapshots.reshape(-1, 6)], delimiter=",", header=header, comments="")
    else:
        np.savetxt(path, snapshots @ [1, 1j] if layout == "rows" else (snapshots @ [1, 1j]).T, delimiter=",")
    look = read_capture(path, Reading(positions={"rx": RX}, snapshots=True)).look
    assert_array_equal(look.y[:, :, 0], snapshots @ [1, 1j])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("I1,Q1,I2,Q2,I3", "no column Q for channel 3"),
        ("I1,Q1,Q2,I3,Q3", "no column I for channel 2"),
        ("ch0_re,ch0_im,ch1_re,ch2_re,ch2_im", "no column im for channel 1"),
        ("mag1,phase1,mag2,mag3,phase3", "no column phase for channel 2"),
        ("I1,Q1,I2,I2,Q2", "2 columns I for channel 2"),
        ("I1,I2,I3,I4,I5", "each channel needs two columns"),
    ],
)
def test_a_channels_missing_column_is_named(tmp_path, header, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, header + "\n1,2,3,4,5" * 4 + "\n", Reading(positions={"rx": RX}, snapshots=True))


@pytest.mark.parametrize(("present", "missing"), [("I", "im"), ("Q", "re"), ("mag_db", "phase")])
def test_a_tables_missing_part_is_named(tmp_path, present, missing):
    with pytest.raises(ValueError, match=f"it has no column {missing} "):
        read(tmp_path, f"tx,rx,{present}\n0,0,1\n0,1,2\n", Reading())
