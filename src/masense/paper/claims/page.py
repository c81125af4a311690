"""The job that judges every claim under one reading, and writes claims.md and verdicts.parquet."""

import math
from typing import Any

import pandas as pd

import masense
from masense.files import write_text
from masense.paper.claims.comparisons import Curves
from masense.paper.claims.judging import judge
from masense.paper.claims.verdicts import RULES_TEXT
from masense.store import paths
from masense.store.provenance import FORMAT_VERSION, stamp
from masense.store.tables import read_table, write_table

_ABBREVIATIONS = """\
SF-TVBI is the paper's estimator, with independent cells (NCSP), cross sparsity (CSP), or that and a Markov chain (MSP)
as its prior. OMP is orthogonal matching pursuit. PAF and TAF are the proposed and the traditional ambiguity function,
DPGD and IPM the gradient and the interior-point method that shape it, and ULA is the half-wavelength array."""


def number(value: float, decimals: int = 2) -> str:
    return f"{value:z.{decimals}f}".replace("-", "−")


def _figure(row: Any) -> str:
    if math.isnan(row.value):
        return f"{row.unit} undefined"
    ceiling = "" if math.isnan(row.ceiling) else f" (the floor: {number(row.ceiling)})"
    return f"{number(row.value)} [{number(row.low)}, {number(row.high)}] {row.unit}{ceiling}"


def _parts(rows: pd.DataFrame) -> str:
    parts = rows[rows["part"] != ""].groupby("part", sort=False)
    return "<br>".join(f"{label}: {' or '.join(map(_figure, each.itertuples()))}" for label, each in parts)


def signature(fingerprint: str) -> str:
    return (
        f"Written by masense {masense.__version__} in format version {FORMAT_VERSION}, with fingerprint {fingerprint}."
    )


def _page(verdicts: pd.DataFrame, heading: list[str]) -> str:
    summary, medians = [], []
    for claim, rows in verdicts.groupby("claim", sort=False):
        own, by_median = rows[~rows["by_median"]], rows[rows["by_median"]]
        first = own.iloc[0]
        second = "".join(by_median["verdict"].unique())
        summary.append(f"| {claim} | {_parts(own)} | **{first.verdict}** | {second} | {first.caveat} |")
        if second:
            medians.append(f"| {claim} | {_parts(by_median[by_median['unit'] != 'times'])} |")
    return "\n".join(
        [
            *heading,
            "",
            "| the paper's claim | ours [95% interval], for each part | verdict | by the median error | caveat |",
            "|---|---|---|---|---|",
            *summary,
            *("", _ABBREVIATIONS, "", "## By the median error", ""),
            *("| the paper's claim | ours [95% interval] |", "|---|---|", *medians),
            *("", "## The rules", "", RULES_TEXT),
        ]
    )


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    prefix = arguments["prefix"]
    arrays, settings = read_table(paths.ambiguity_path(prefix))
    sources: dict[str, tuple[Any, int]] = {"ambiguity": (arrays, settings["trials"])}
    for name in arguments["experiments"]:
        tables = (read_table(path(prefix + name))[0] for path in (paths.curves_path, paths.resamples_path))
        curves = Curves(name, *tables)
        sources[name] = curves, curves.trials
    verdicts, counts = judge(sources), ", ".join(f"{name} {trials}" for name, (_, trials) in sources.items())
    title = "# Which of the paper's claims hold" + (f": {arguments['title']}" if prefix else "")
    heading = [title, "", f"Trials per point: {counts}. Seed {settings['seed']}.", signature(fingerprint)]
    write_table(paths.verdicts_path(prefix), verdicts, stamp(settings, fingerprint=fingerprint))
    write_text(paths.claims_path(prefix), _page(verdicts, heading))
