"""Copy figures and tables from results/ to the docs: `python -m tools.refresh_docs [workflow] [link] [bench]`."""

import itertools
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

import masense
from masense.paper import catalogue
from masense.paper.capacity import BASELINES
from masense.paper.claims.audit import overall
from masense.paper.claims.page import by_meaning, caveats, measurements, number, percent
from masense.paper.claims.verdicts import RULES_TEXT
from masense.paper.readings import KINDEST, MORE_TRIALS, OURS, READINGS, prefix
from masense.plots.headline import headline as draw_headline
from masense.plots.style import save_figure
from masense.scoring.columns import with_limits
from masense.scoring.results import Results
from masense.store import paths
from masense.store.tables import read_table
from tools.idea import idea
from tools.reference import fill_tables

DOCS, BENCH = Path("docs"), paths.RESULTS / "bench"
_ASSUMING = {"plane": "joint", "spherical": "joint-spherical"}
_HEADLINE = ("headline_theirs", "headline_ours")
_PRECISE = (*catalogue.PAPER_EXPERIMENTS, *_HEADLINE, "real_hardware", "link_sensing")
_NOT_SHOWN = ("headline_scenes", "real_hardware", *catalogue.MOVING_EXPERIMENTS)


def curves(experiment: str) -> pd.DataFrame:
    table, settings = read_table(paths.curves_path(experiment))
    reported = {"trials": 500, "seed": 0, "precision_db": 1 if experiment in _PRECISE else None}
    if any(settings[key] != value for key, value in reported.items()):
        sys.exit(f"the docs report {reported}, and results/{experiment} has other settings")
    return table


def markdown(table: pd.DataFrame, corner: str) -> str:
    rows = [[corner, *table.columns], *table.itertuples()]
    lines = ["| " + " | ".join(map(str, row)) + " |\n" for row in rows]
    return "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])


def verdicts() -> str:
    rows = {}
    for claim, each in read_table(paths.AUDIT_VERDICTS)[0].query("not by_median").groupby("claim", sort=False):
        ours = each[each.reading == OURS]
        verdict = by_meaning(ours, "verdict", "**{}**".format) + f"<br>Note: {caveats(ours)}" * bool(caveats(ours))
        rows[claim] = measurements(ours), verdict, by_meaning(ours, "chance", percent), f"**{overall(each)}**"
    columns = ["what we measure [95% interval]", "verdict under our reading", "chance that 500 trials show it"]
    return markdown(pd.DataFrame(rows, index=[*columns, "over all readings"]).T, "the paper's claim")


def rules() -> str:
    return RULES_TEXT


def _with_interval(gains: pd.DataFrame) -> pd.Series:
    value, low, high = (gains[name].map(lambda gain: number(gain, 1)) for name in with_limits("gain"))
    return value + " [" + low + ", " + high + "]"


def _gain_db(worse: pd.Series, better: pd.Series) -> pd.Series:
    return (20 * np.log10(worse / better)).map(lambda gain: number(gain, 1))


def headline() -> str:
    results, rows = _results(*_HEADLINE), {}
    for fov_deg, scenes in ((90, "the paper's scenes"), (60, "within ±60°")):
        for statistic, name in (("rmse_deg", "RMSE"), ("median_deg", "median error")):
            gains = results.gain({"method": "joint", "fov_deg": fov_deg}, "msp", statistic).query("snr_db >= 0")
            rows[f"{name}, {scenes}"] = _with_interval(gains.set_index("snr_db"))
    return markdown(pd.DataFrame(rows).T.rename(columns="SNR {:g} dB".format), "our gain (dB) [95% interval]")


def precise_points() -> str:
    table = curves("arrays").query("design != 'ipm-paf' and snr_db in (0, 10, 20, 30)")
    text = "{0.rmse_deg:.3g} [{0.rmse_deg_lo:.3g}, {0.rmse_deg_hi:.3g}] from {0.trials:,}"
    cells = table.assign(cell=[text.format(row) for row in table.itertuples()]).set_index(["snr_db", "design"]).cell
    return markdown(cells.unstack().rename(index="SNR {:g} dB".format, columns="`{}`".format), "RMSE (°) and trials")


def adapting() -> str:
    medians = curves("designs_looks").pivot_table("median_deg", ["snr_db", "looks"], "design")
    gains = {
        f"over `{design}`, {snr_db:g} dB": _gain_db(medians.loc[snr_db, design], medians.loc[snr_db, "crb"])
        for design, snr_db in (("sparse", 10), ("sparse", 20), ("ula", 20))
    }
    return markdown(pd.DataFrame(gains).T, "`crb`'s gain (dB) with this many looks")


def room() -> str:
    rows = {}
    for reading, method in itertools.product((MORE_TRIALS, "fov-60"), ("csp", "joint")):
        gains = masense.load(paths.RESULTS / prefix(reading) / "priors").gain("bayes", over=method)
        scenes = "ours" if reading == MORE_TRIALS else READINGS[reading].title
        rows[f"`{method}`, {scenes}"] = _with_interval(gains.query("snr_db in (0, 10)").set_index("snr_db"))
    return markdown(pd.DataFrame(rows).T.rename(columns="SNR {:g} dB".format), "RMSE over the floor (dB)")


def pipelines() -> str:
    at_20_db = curves("designs_snr").query(
        "snr_db == 20 and design != 'ipm-paf' and (method == 'joint' or design in ('ula', 'dpgd-paf', 'crb'))"
    )
    columns = {
        "median error (°)": "median_deg",
        "bound (°)": "bound_median_deg",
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
    for assumed, method in _ASSUMING.items():
        theirs, ours = (table.loc[pipeline, "median_deg"] for pipeline in (("msp", "dpgd-paf"), (method, "crb")))
        gains[f"taking the waves as {assumed}"] = _gain_db(theirs, ours)
    return markdown(pd.DataFrame(gains).T.rename(columns="SNR {:g} dB".format), "our gain in median error (dB)")


def planes() -> str:
    at_20_db = curves("planes").query("snr_db == 20").set_index("design")
    columns = {
        "median error (°)": at_20_db.median_deg.map("{:.3g}".format),
        "bound (°)": at_20_db.bound_median_deg.map("{:.3g}".format),
        "gain over `upa` (dB)": _gain_db(at_20_db.median_deg["upa"], at_20_db.median_deg),
        "outliers": at_20_db.outlier_rate.map("{:.2%}".format),
        "coverage": at_20_db.coverage.map("{:.1%}".format),
    }
    return markdown(pd.DataFrame(columns).rename(index="`{}`".format), "at 20 dB")


def _results(*names: str) -> Results:
    """Experiments with the same scenes can be taken as one."""
    resamples = pd.concat([read_table(paths.resamples_path(name))[0] for name in names], ignore_index=True)
    return Results(pd.concat(map(curves, names), ignore_index=True), pd.DataFrame(), _resamples=resamples)


def _value_with_interval(table: pd.DataFrame, statistic: str, form: str) -> pd.Series:
    value, low, high = (table[name].map(form.format) for name in with_limits(statistic))
    return value + " [" + low + ", " + high + "]"


def moving() -> str:
    cases = {
        "best static array, incoherent": curves("moving_incoherent").query("design == 'static'"),
        "`sequence`, incoherent": curves("moving_incoherent").query("design == 'sequence'"),
        "`crb`, incoherent": curves("moving_incoherent").query("design == 'crb'"),
        "best static array, coherent": curves("standing_still").query("design == 'static'"),
        "`sequence`, coherent": curves("moving_coherent").query("design == 'sequence'"),
        "`crb`, coherent": curves("moving_coherent").query("design == 'crb'"),
    }
    rows = {
        name: _value_with_interval(1000 * table.set_index("antennas").filter(like="median_deg"), "median_deg", "{:.0f}")
        for name, table in cases.items()
    }
    table = pd.DataFrame(rows).sort_index().T.fillna("").rename(columns="{0}+{0}".format)
    return markdown(table, "median error (0.001°) [95% interval]")


def few_antennas() -> str:
    results = _results("few_antennas")
    gain, more = (results.gain("crb", "sequence", each).set_index("snr_db") for each in ("median_deg", "detection"))
    rows = {
        "median error (dB)": _with_interval(gain),
        "detection (points)": _with_interval(100 * more.filter(like="gain")),
    }
    corner = "gain of `crb` over `sequence` [95% interval]"
    return markdown(pd.DataFrame(rows).T.rename(columns="SNR {:g} dB".format), corner)


def real_hardware() -> str:
    results = _results("real_hardware")
    gains = {
        name: results.gain("dpgd-paf", "ula", each)
        for name, each in (("RMSE", "rmse_deg"), ("median error", "median_deg"))
    }
    limits = {"port_spacing": "ports every {} λ", "max_travel": "{} λ of travel", "mutual_coupling": "coupled {}s"}
    labels = [
        ", ".join(text.format(row[key]) for key, text in limits.items() if pd.notna(row[key])) or "as in the paper"
        for _, row in gains["RMSE"].iterrows()
    ]
    table = pd.DataFrame({name: _with_interval(each).to_numpy() for name, each in gains.items()}, labels)
    return markdown(
        table.sort_index(key=lambda names: names.str.count(","), kind="stable"), "gain over the ULA (dB) [95% interval]"
    )


def capacity() -> str:
    table = read_table(paths.CAPACITY_VERDICTS)[0]
    cells = _with_interval(table) + " against " + table.paper.map("{:.1f}".format) + "<br>**" + table.verdict + "**"
    by_case = table.assign(cell=cells).pivot(index="baseline", columns="case", values="cell")
    in_order = by_case.loc[[*BASELINES], table.case.unique()].rename(index=BASELINES)
    return markdown(in_order, "our gain (%) against the paper's, over")


def tradeoff() -> str:
    results, rows = _results("link_sensing"), {}
    for design, title in {
        "held-ula": "the ULA",
        "held-sparse": "the sparse array",
        "time-sharing": "time sharing",
    }.items():
        gains = results.gain({"design": "isac"}, {"design": design}, "median_deg").set_index("min_rate")
        rows[f"over {title}"] = _with_interval(gains)[[0, 5, 6, 7]]
    corner = "gain of `isac` in median error (dB), when asked for"
    return markdown(pd.DataFrame(rows).T.rename(columns="{:g} bits/s/Hz".format), corner)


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


def from_the_link() -> None:
    for experiment in catalogue.LINK_EXPERIMENTS:
        curves(experiment)
    figures = {name.replace("/", "-"): paths.figure_paths(name)[1] for name in catalogue.LINK_FIGURES}
    _publish(figures, {"capacity": capacity(), "tradeoff": tradeoff()})


def from_the_workflow() -> None:
    for experiment in (*catalogue.PAPER_EXPERIMENTS, *catalogue.BEYOND_EXPERIMENTS):
        curves(experiment)
    names = [*catalogue.PAPER_FIGURES, *catalogue.BEYOND_EXPERIMENTS, *catalogue.AUDIT_FIGURES, "moving/worth"]
    names += [prefix(KINDEST) + name for name in catalogue.PAPER_FIGURES]
    figures = {name.replace("/", "-"): paths.figure_paths(name)[1] for name in names if name not in _NOT_SHOWN}
    figures["headline"] = paths.figure_paths("docs/headline")[1]
    save_figure(draw_headline(_results(*_HEADLINE).curves, {}), figures["headline"])
    figures["idea"] = paths.figure_paths("docs/idea")[1]
    save_figure(idea(), figures["idea"])

    makers = (
        verdicts,
        rules,
        headline,
        precise_points,
        adapting,
        room,
        pipelines,
        coverage,
        near_field,
        near_headline,
        planes,
        moving,
        few_antennas,
        real_hardware,
    )
    _publish(figures, {make.__name__: make() for make in makers})


if __name__ == "__main__":
    parts = {"workflow": from_the_workflow, "link": from_the_link, "bench": from_benchmarks}
    for part in sys.argv[1:] or parts:
        parts[part]()
