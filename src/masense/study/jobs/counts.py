"""The job that takes over the last round's counts of trials, and the file format that it shares with the rounds."""

import json
from pathlib import Path
from typing import Any

from masense.files import write_text
from masense.store.provenance import FORMAT_VERSION


def write_state(file: str, state: dict[str, Any], fingerprint: str) -> None:
    write_text(Path(file), json.dumps({"format_version": FORMAT_VERSION, **state, "fingerprint": fingerprint}))


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    last = max(Path(arguments["file"]).parent.glob("[0-9]*.json"), key=lambda file: int(file.stem))
    write_state(arguments["file"], {"counts": json.loads(last.read_bytes())["counts"]}, fingerprint)
