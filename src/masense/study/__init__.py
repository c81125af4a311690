"""Study folders. Their Snakefiles import `WORKFLOW`, so that name is public."""

import shutil
from pathlib import Path

from masense.paper.catalogue import HOME

WORKFLOW = str(HOME / "workflow" / "study.smk")


def create_study(folder: Path) -> None:
    """Copy in what a user edits. The rules stay in the package, so an upgrade reaches every study."""
    copies = {file.name: file for file in (HOME / "workflow" / "template").iterdir()}
    profiles = (file for file in (HOME / "workflow" / "profiles").rglob("*") if "__pycache__" not in file.parts)
    copies |= {str(file.relative_to(HOME)): file for file in profiles if file.is_file()}
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, not a folder")
    if present := sorted(name for name in copies if (folder / name).exists()):
        raise ValueError(f"{folder} already has {', '.join(present)}: nothing was changed")
    for name, source in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
        if source.stat().st_mode & 0o100:
            (folder / name).chmod(0o755)
