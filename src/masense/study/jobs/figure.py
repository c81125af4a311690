"""The job that draws one figure."""

from importlib import import_module
from pathlib import Path
from typing import Any

from masense.plots.style import save_figure
from masense.store.paths import figure_paths
from masense.store.tables import read_table


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    draw = getattr(import_module(arguments["module"]), arguments["function"])
    tables_and_settings = (part for table in arguments["tables"] for part in read_table(Path(table)))
    figure = draw(*tables_and_settings, **arguments["keywords"])
    for path in figure_paths(arguments["name"]):
        save_figure(figure, path, f"masense fingerprint {fingerprint}")
