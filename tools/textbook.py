"""Draw the figures of docs/textbook.md by running that page's code: `python -m tools.textbook`."""

import contextlib
import re
from pathlib import Path
from typing import Any

from masense.plots.style import save_figure
from masense.store import paths

_PAGE, _OUTPUT = Path("docs/textbook.md"), paths.RESULTS / "bench"  # `refresh_docs` copies the pictures from there


def main() -> None:
    blocks, names = re.findall(r"(?s)```python\n(.*?)```", _PAGE.read_text("utf-8")), dict[str, Any]()
    _OUTPUT.mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(_OUTPUT):
        for block in blocks:
            exec(block, names)
            (stem,) = re.findall(r'"(\w+)\.pdf"', block)
            save_figure(names["figure"], Path(f"{stem}.png"))
            names["curves"].to_csv(f"{stem}.csv", index=False)


if __name__ == "__main__":
    main()
