"""The job that takes over the last round's counts of trials, and the file format that it shares with the rounds."""

import itertools
import json
from pathlib import Path
from typing import Any

from masense.files import write_text
from masense.store.provenance import FORMAT_VERSION


def write_state(file: str, fingerprint: str, **state: Any) -> None:
    write_text(Path(file), json.dumps({"format_version": FORMAT_VERSION, **state, "fingerprint": fingerprint}))


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    files = (Path(arguments["file"]).with_stem(str(number)) for number in itertools.count(1))
    last = next(state for file in files if (state := json.loads(file.read_bytes()))["is_last"])
    write_state(arguments["file"], fingerprint, counts=last["counts"])
