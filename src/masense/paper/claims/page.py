"""The job that judges every claim under one reading, and writes claims.md and verdicts.parquet."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

import masense
from masense.files import write_text
from masense.paper.claims.comparisons import Curves
from masense.paper.claims.judging import Source, judge
from masense.paper.claims.studies import read_trials
from masense.paper.claims.verdicts import RULES_TEXT, STUDY_TRIALS
from masense.scoring.columns import key_columns
from masense.scoring.goal import trial_counts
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


def measurements(rows: pd.DataFrame) -> str:
    parts = rows[rows["part"] != ""].groupby("part", sort=False)
    return "<br>".join(f"{label}: {' or '.join(map(_figure, each.itertuples()))}" for label, each in parts)


def signature(fingerprint: str) -> str:
    return (
        f"Written by masense {masense.__version__} in format version {FORMAT_VERSION}, with fingerprint {fingerprint}."
    )


def by_meaning(rows: pd.DataFrame, column: str, text: Callable[[Any], str] = str) -> str:
    """One claim's value in this column: once, or for each meaning of "dB" if they differ."""
    texts = {str(meaning): text(each[column].iloc[0]) for meaning, each in rows.groupby("meaning", sort=False)}
    if len(set(texts.values())) <= 1:
        return "".join(set(texts.values()))
    return "<br>".join(f"{each} in {meaning}" for meaning, each in texts.items())


def percent(chance: float) -> str:
    return "–" if math.isnan(chance) else f"{5 * round(20 * chance)}%"


def caveats(rows: pd.DataFrame) -> str:
    return "; ".join(filter(None, rows["caveat"].unique()))


def _page(verdicts: pd.DataFrame, heading: list[str]) -> str:
    summary, medians = [], []
    for claim, rows in verdicts.groupby("claim", sort=False):
        own, by_median = rows[~rows["by_median"]], rows[rows["by_median"]]
        cells = [
            claim,
            measurements(own),
            by_meaning(own, "verdict", "**{}**".format),
            by_meaning(by_median, "verdict"),
        ]
        summary.append(f"| {' | '.join(map(str, cells))} | {by_meaning(own, 'chance', percent)} | {caveats(own)} |")
        if len(by_median):
            medians.append(f"| {claim} | {measurements(by_median[by_median['unit'] != 'times'])} |")
    return "\n".join(
        [
            *heading,
            "",
            "| the paper's claim | ours [95% interval], for each part | verdict | by the median error "
            f"| chance in {STUDY_TRIALS} trials | caveat |",
            "|---" * 6 + "|",
            *summary,
            *("", _ABBREVIATIONS, "", "## By the median error", ""),
            *("| the paper's claim | ours [95% interval] |", "|---|---|", *medians),
            *("", "## The rules", "", RULES_TEXT),
        ]
    )


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    prefix = arguments["prefix"]
    arrays, settings = read_table(paths.ambiguity_path(prefix))
    sources, counts = {"ambiguity": Source(arrays, settings["trials"])}, [f"ambiguity {settings['trials']}"]
    for name in arguments["experiments"]:
        values, parameters = read_table(paths.curves_path(prefix + name))
        curves = Curves(name, values, read_table(paths.resamples_path(prefix + name))[0])
        is_weighted = bool(parameters["precision_db"])
        trials = read_trials(paths.estimates_path(prefix + name), key_columns(values.columns)) if is_weighted else None
        sources[name] = Source(curves, curves.trials, trials)
        counts.append(f"{name} {trial_counts(values['trials'])}" + " weighted" * is_weighted)
    verdicts = judge(sources)
    title = "# Which of the paper's claims hold" + (f": {arguments['title']}" if prefix else "")
    heading = [title, "", f"Trials per point: {'; '.join(counts)}. Seed {settings['seed']}.", signature(fingerprint)]
    write_table(paths.verdicts_path(prefix), verdicts, stamp(settings, fingerprint=fingerprint))
    write_text(paths.claims_path(prefix), _page(verdicts, heading))
