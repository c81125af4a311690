"""Making a study folder."""

import shutil
from pathlib import Path

from masense.study import HOME

_OWN_METHODS, _OWN_ENTRY = "my_methods.py", "my_methods.guess, "


def create_study(folder: Path) -> None:
    """Copy in what a user edits. The rules stay in the package, so an upgrade reaches every study."""
    copies = {file.name: file for file in (HOME / "workflow" / "template").iterdir() if file.is_file()}
    profiles = (file for file in (HOME / "workflow" / "profiles").rglob("*") if "__pycache__" not in file.parts)
    copies |= {str(file.relative_to(HOME)): file for file in profiles if file.is_file()}
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, not a folder")
    if has_own_methods := (folder / _OWN_METHODS).exists():
        del copies[_OWN_METHODS]
    if present := sorted(name for name in copies if (folder / name).exists()):
        raise ValueError(f"{folder} already has {', '.join(present)}: nothing was changed")
    for name, source in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
        if source.stat().st_mode & 0o100:
            (folder / name).chmod(0o755)
    if has_own_methods:  # which need not hold the example
        config = folder / "config.yaml"
        config.write_text(config.read_text("utf-8").replace(_OWN_ENTRY, ""), "utf-8")
