"""Copy figures and tables from results/ to the docs: `python -m tools.refresh_docs [bench]`."""

import itertools
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from masense.paper import catalogue
from masense.paper.claims.page import number
from masense.paper.readings import KINDEST, READINGS, prefix
from masense.store import paths
from masense.store.tables import read_table
from tools.reference import fill_tables

DOCS, BENCH = Path("docs"), paths.RESULTS / "bench"
_PIPELINES = ("msp", "dpgd-paf"), ("joint", "crb")
_ASSUMING = {"plane": "joint", "spherical": "joint-spherical"}
_REPORTED = {"trials": 500, "seed": 0}


def curves(experiment: str) -> pd.DataFrame:
    table, settings = read_table(paths.curves_path(experiment))
    if any(settings[key] != value for key, value in _REPORTED.items()):
        sys.exit(f"the docs report {_REPORTED}, and results/{experiment} has other settings")
    return table


def markdown(table: pd.DataFrame, corner: str) -> str:
    rows = [[corner, *table.columns], *table.itertuples()]
    lines = ["| " + " | ".join(map(str, row)) + " |\n" for row in rows]
    return "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])


def _rows_of(page: Path) -> list[list[str]]:
    lines = (line for line in page.read_text("utf-8").splitlines() if "**" in line and "|" in line)
    return [[cell.strip(" *") for cell in line.split("|")[1:-1]] for line in lines]


def verdicts() -> str:
    """Our own run's verdict with its caveat, and the audit's word with the readings that decide it."""
    ours, rows = {row[0]: f"{row[2]}{f' ({row[-1]})' * bool(row[-1])}" for row in _rows_of(paths.claims_path())}, {}
    for claim, word, reproduced, _, refuted in _rows_of(paths.AUDIT_CLAIMS):
        sides = f". Holds under: {reproduced or 'none'}. Fails under: {refuted or 'none'}".replace("the rest", "most")
        rows[claim] = f"**{word}**" + sides * (word == "depends"), ours[claim]
    return markdown(pd.DataFrame(rows, index=["over all readings", "under ours"]).T, "the paper's claim")


def ceilings() -> str:
    table = read_table(paths.AUDIT_VERDICTS)[0].query("reading == 'ours' and unit == 'error dB'")
    table = table.dropna(subset="ceiling").set_index("part")[["value", "ceiling"]].map(lambda gain: number(gain, 1))
    return markdown(table.set_axis(["measured", "the most that any estimator could gain"], axis=1), "RMSE (dB)")


def _gain_db(worse: pd.Series, better: pd.Series) -> pd.Series:
    return (20 * np.log10(worse / better)).map(lambda gain: number(gain, 1))


def headline() -> str:
    table = (
        curves("headline_scenes").query("snr_db in (0, 10, 20)").set_index(["method", "design", "fov_deg", "snr_db"])
    )
    table, gains = table.sort_index(), {}
    for fov_deg, scenes in ((90, "the paper's scenes"), (60, "within ±60°")):
        for statistic, name in (("rmse_deg", "RMSE"), ("median_deg", "median error")):
            theirs, ours = (table.loc[(*pipeline, fov_deg), statistic] for pipeline in _PIPELINES)
            gains[f"{name}, {scenes}"] = _gain_db(theirs, ours)
    return markdown(pd.DataFrame(gains).T.rename(columns="SNR {:g} dB".format), "our gain (dB)")


def adapting() -> str:
    medians = curves("designs_looks").pivot_table("median_deg", ["snr_db", "looks"], "design")
    gains = {
        f"over `{design}`, {snr_db:g} dB": _gain_db(medians.loc[snr_db, design], medians.loc[snr_db, "crb"])
        for design, snr_db in (("sparse", 0), ("sparse", 10), ("sparse", 20), ("ula", 20))
    }
    return markdown(pd.DataFrame(gains).T, "`crb`'s gain (dB) with this many looks")


def room() -> str:
    table = read_table(paths.AUDIT_PRIORS)[0].query("snr_db in (0, 10, 20)")
    errors, gaps = table.pivot_table("rmse_deg", ["reading", "snr_db"], "method"), {}
    for reading, method in itertools.product(("ours", "fov-60"), ("csp", "joint")):
        gaps[f"`{method}`, {READINGS[reading].title}"] = _gain_db(
            errors.loc[reading, method], errors.loc[reading, "bayes"]
        )
    return markdown(pd.DataFrame(gaps).T.rename(columns="SNR {:g} dB".format), "RMSE over the floor (dB)")


def pipelines() -> str:
    at_20_db = curves("designs_snr").query(
        "snr_db == 20 and design != 'ipm-paf' and (method == 'joint' or design in ('ula', 'dpgd-paf', 'crb'))"
    )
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


def near_field() -> str:
    medians = curves("near_field").pivot_table("median_deg", ["wavefront", "method"], "aperture")
    rows = {
        f"{waves} waves, taken as {assumed}": medians.loc[waves, method].map("{:.2g}".format)
        for waves, (assumed, method) in itertools.product(("plane", "spherical"), _ASSUMING.items())
    }
    return markdown(pd.DataFrame(rows).T.rename(columns="{:g} λ".format), "median error (°) with this aperture")


def near_headline() -> str:
    table, gains = curves("near_field_headline").set_index(["method", "design", "snr_db"]).sort_index(), {}
    for statistic, name in (("rmse_deg", "RMSE"), ("median_deg", "median error")):
        for assumed, method in _ASSUMING.items():
            theirs, ours = (table.loc[pipeline, statistic] for pipeline in (_PIPELINES[0], (method, "crb")))
            gains[f"{name}, taking the waves as {assumed}"] = _gain_db(theirs, ours)
    return markdown(pd.DataFrame(gains).T.rename(columns="SNR {:g} dB".format), "our gain (dB)")


def planes() -> str:
    at_20_db = curves("planes").query("snr_db == 20").set_index("design")
    columns = {
        "median error (°)": at_20_db.median_deg.map("{:.3g}".format),
        "bound (°)": at_20_db.bound_median_deg.map("{:.3g}".format),
        "gain over `upa` (dB)": _gain_db(at_20_db.median_deg["upa"], at_20_db.median_deg),
        "RMSE (°)": at_20_db.rmse_deg.map("{:.3g}".format),
        "outliers": at_20_db.outlier_rate.map("{:.2%}".format),
        "coverage": at_20_db.coverage.map("{:.1%}".format),
    }
    return markdown(pd.DataFrame(columns).rename(index="`{}`".format), "at 20 dB")


def _publish(figures: dict[str, Path], tables: dict[str, str]) -> None:
    for name, figure in figures.items():
        # A palette keeps the repository small.
        Image.open(figure).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
            DOCS / "images" / f"{name}.png"
        )
    for page in (Path("README.md"), *DOCS.glob("*.md")):
        fill_tables(page, tables)


def from_benchmarks() -> None:
    tables = {file.stem: file.read_text("utf-8") for file in BENCH.glob("*.md")}
    _publish({file.stem: file for file in BENCH.glob("*.png")}, tables)


def from_the_workflow() -> None:
    for experiment in (*catalogue.PAPER_EXPERIMENTS, *catalogue.BEYOND_EXPERIMENTS):
        curves(experiment)
    names = [*catalogue.PAPER_FIGURES, *catalogue.HEADLINE, *catalogue.BEYOND_EXPERIMENTS, *catalogue.AUDIT_FIGURES]
    names += [prefix(KINDEST) + name for name in catalogue.PAPER_FIGURES]
    figures = {name.replace("/", "-"): paths.figure_paths(name)[1] for name in names if name != "headline_scenes"}
    # The README spells the abbreviations out, and the figures by the median stay in results/.
    claims = re.sub(r"(?s)SF-TVBI is the paper's.*?(?=## The rules)", "", paths.claims_path().read_text("utf-8"))
    (DOCS / "claims.md").write_text(claims, "utf-8")

    makers = (verdicts, headline, adapting, ceilings, room, pipelines, coverage, near_field, near_headline, planes)
    _publish(figures, {make.__name__: make() for make in makers})


if __name__ == "__main__":
    if sys.argv[1:] != ["bench"]:
        from_the_workflow()
    from_benchmarks()
