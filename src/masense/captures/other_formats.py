"""Formats that are not read, each with the way on."""

from masense.captures.variables import TOUCHSTONE_SUFFIX

_SAVE = "save the arrays with numpy.savez(file, y=y, tx=tx, rx=rx)"
_SNAPSHOTS = "save the channels' complex samples as one matrix with numpy.save, and add --snapshots"
_RECIPE = "For a radar's ADC samples, docs/files.md has the recipe"

# What it is, its suffixes, the bytes that it starts with, and the way on.
_FORMATS: tuple[tuple[str, str, tuple[bytes, ...], str], ...] = (
    ("a spreadsheet", ".xlsx .xlsm .xlsb .xls .ods .numbers", (b"\xd0\xcf\x11\xe0",), "save the sheet as CSV"),
    (
        "a pickle",
        ".pkl .pickle .joblib .pt .pth .ntwk",
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        f"it is never loaded because it can run code, so load it yourself and {_SAVE}",
    ),
    ("a WAV recording", ".wav", (b"RIFF",), f"load it with scipy.io.wavfile, form I + jQ, {_SNAPSHOTS}"),
    ("a SigMF recording", ".sigmf .sigmf-meta .sigmf-data", (), f"load it with the sigmf package, {_SNAPSHOTS}"),
    (
        "raw binary data",
        ".bin .raw .iq .cfile .cf32 .fc32 .cs16 .sc16 .cs8 .cu8 .adc",
        (),
        f"it does not say how its samples are laid out, so load it with numpy.fromfile, {_SNAPSHOTS}. {_RECIPE}",
    ),
    ("JSON, YAML or XML", ".json .jsonl .yaml .yml .xml", (b"<?xml",), f"load it and {_SAVE}"),
    ("a Parquet or Arrow table", ".parquet .feather .arrow", (b"PAR1", b"ARROW1"), "save it as CSV"),
    ("a TDMS recording", ".tdms", (b"TDSm",), f"load it with the npTDMS package and {_SAVE}"),
    ("an archive", ".gz .bz2 .xz .7z .tar .tgz .rar", (b"\x1f\x8b", b"7z\xbc\xaf"), "unpack it"),
    ("Octave's text format", "", (b"# Created by Octave",), "save it with save -v7"),
)


def unread_format(suffix: str, start: bytes) -> str | None:
    """What to say about a file that could not be read, if its name or its first bytes show what it is."""
    if TOUCHSTONE_SUFFIX.fullmatch(suffix):
        return (
            "it is a Touchstone file, which holds no positions: list one file for each position in a CSV table with "
            "the columns position and file (or tx, rx and file), and give that table with --frequency"
        )
    for kind, suffixes, signatures, way_on in _FORMATS:
        if suffix in suffixes.split() or start.startswith(signatures):
            return f"it is {kind}{f' ({suffix})' * (suffix in suffixes.split())}, which masense does not read: {way_on}"
    return None
