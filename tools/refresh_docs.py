"""Copy figures and tables from results/ to the docs."""

import shutil
import sys
from pathlib import Path

import pandas as pd
from PIL import Image

from masense.paper import catalogue
from masense.study.store import paths
from masense.study.store.tables import read_table
from tools.reference import fill_tables

DOCS, BENCH = Path("docs"), paths.RESULTS / "bench"
_REPORTED = {"trials": 500, "seed": 0}


def curves(experiment: str) -> pd.DataFrame:
    table, settings = read_table(paths.curves_path(experiment))
    if any(settings[key] != value for key, value in _REPORTED.items()):
        sys.exit(f"the docs report {_REPORTED}, and results/{experiment} has other settings")
    return table


def markdown(table: pd.DataFrame, corner: str) -> str:
    rows = [[corner, *table.columns], ["---"] * (table.shape[1] + 1), *table.itertuples()]
    return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in rows)


def verdicts() -> str:
    rows = [
        line.split("|") for line in paths.claims_path().read_text("utf-8").splitlines() if "**" in line and "|" in line
    ]
    table = pd.DataFrame([[cell.strip(" *") for cell in (row[1], row[3], row[4])] for row in rows]).set_index(0)
    return markdown(table.set_axis(["verdict", "by the median error"], axis=1), "the paper's claim")


def pipelines() -> str:
    at_20_db = curves("designs_snr").query("snr_db == 20 and design != 'ipm-paf'")
    columns = {
        "median error (°)": "median_deg",
        "bound (°)": "bound_median_deg",
        "RMSE (°)": "rmse_deg",
        "detection": "detection",
    }
    table = pd.DataFrame({label: at_20_db[name].map("{:.3f}".format) for label, name in columns.items()})
    return markdown(table.set_axis("`" + at_20_db.method + "` with `" + at_20_db.design + "`"), "two looks")


def coverage() -> str:
    joint = "method == 'joint' and snr_db in (10, 20)"
    cases = {
        "K = 4, ±60°": curves("estimators").query(f"{joint} and fov_deg == 60"),
        "K = 4, ±90°": curves("estimators").query(f"{joint} and fov_deg == 90"),
        "K = 4, ±60°, two looks with `crb`": curves("designs_snr").query(f"{joint} and design == 'crb'"),
        "K = 3 in adjacent cells": curves("adjacent").query(f"{joint} and persistence == 0.6"),
        "K = 6, ±60°, counted": curves("count").query(f"{joint} and targets == 6"),
    }
    table = pd.DataFrame({name: case.coverage.map("{:.1%}".format).tolist() for name, case in cases.items()})
    return markdown(table.set_axis(["10 dB", "20 dB"]).T, "scenes")


def main() -> None:
    for experiment in (*catalogue.PAPER_EXPERIMENTS, *catalogue.BEYOND_EXPERIMENTS):
        curves(experiment)
    names = (*catalogue.PAPER_FIGURES, *catalogue.HEADLINE, *catalogue.BEYOND_EXPERIMENTS)
    for figure in (*(paths.FIGURES / f"{name}.png" for name in names), *BENCH.glob("*.png")):
        # A palette keeps the repository small.
        Image.open(figure).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(DOCS / "images" / figure.name)
    shutil.copyfile(paths.claims_path(), DOCS / "claims.md")

    tables = {file.stem: file.read_text("utf-8") for file in BENCH.glob("*.md")}
    tables |= {make.__name__: make() for make in (verdicts, pipelines, coverage)}
    for page in (Path("README.md"), *DOCS.glob("*.md")):
        fill_tables(page, tables)


if __name__ == "__main__":
    main()
