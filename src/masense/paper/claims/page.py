"""The job that judges every claim and writes results/claims.md."""

import math
from typing import Any, NamedTuple

import numpy as np

import masense
from masense.files import write_text
from masense.paper.claims.comparisons import Curves, NotRunError
from masense.paper.claims.statements import CLAIMS, MEDIAN, RMSE, Claim, Part
from masense.paper.claims.verdicts import FEWEST_TRIALS, INCONCLUSIVE, RULES_TEXT, Measured, all_of, any_of
from masense.study.store import paths
from masense.study.store.provenance import FORMAT_VERSION
from masense.study.store.tables import read_table

_AXES = {"priors": ("snr_db", "method"), "arrays": ("snr_db", "design"), "targets": ("targets", "design")}


class Judged(NamedTuple):
    claim: Claim
    parts: dict[str, list[Part]]  # by statistic, the paper's own first; empty if the claim was not tested
    trials: int
    reason: str = ""

    def part_verdict(self, part: Part) -> str:
        return any_of(map(part.rule.judge, part.readings.values())) if self.trials >= FEWEST_TRIALS else INCONCLUSIVE

    def verdicts(self) -> list[str]:
        return [all_of(map(self.part_verdict, parts)) for parts in self.parts.values()] or [INCONCLUSIVE]


def judge(claim: Claim, sources: dict[str, tuple[Any, int]]) -> Judged:
    if claim.source not in sources:
        return Judged(claim, {}, 0, f"the config has no experiment {claim.source}")
    data, trials = sources[claim.source]
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            if claim.on_errors:
                return Judged(claim, {"RMSE": claim.parts(data, RMSE), "median": claim.parts(data, MEDIAN)}, trials)
            return Judged(claim, {"": claim.parts(data)}, trials)
    except NotRunError as error:
        return Judged(claim, {}, trials, str(error))


def _figure(measured: Measured, unit: str) -> str:
    if math.isnan(measured.value):
        return f"{unit} undefined"
    value, low, high = (f"{round(number, 2) + 0.0:.2f}".replace("-", "−") for number in measured)
    return f"{value} [{low}, {high}] {unit}"


def _figures(part: Part) -> str:
    return " or ".join(_figure(measured, unit) for unit, measured in part.readings.items())


def _summary_row(judged: Judged) -> str:
    verdict, *by_median = judged.verdicts()
    parts = next(iter(judged.parts.values()), [])
    figures = "<br>".join(map(_figures, parts))
    return f"| {judged.claim.statement} | {figures or 'not tested'} | **{verdict}** | {''.join(by_median)} |"


def _details(judged: Judged) -> list[str]:
    lines = [f"### {judged.claim.statement}", ""]
    if not judged.parts:
        return [*lines, f"Not tested: {judged.reason}.", ""]
    lines += ["| comparison | ours [95% interval] | verdict |", "|---|---|---|"]
    for statistic, parts in judged.parts.items():
        for part in parts:
            label = f"{statistic}: {part.label}" if statistic and "times" not in part.readings else part.label
            if (line := f"| {label} | {_figures(part)} | {judged.part_verdict(part)} |") not in lines:
                lines.append(line)
    return [*lines, ""]


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    arrays, settings = read_table(paths.AMBIGUITY_ARRAYS)
    sources: dict[str, tuple[Any, int]] = {"ambiguity": (arrays, settings["trials"])}
    for name in arguments["experiments"]:
        curves = Curves(name, *_AXES[name])
        sources[name] = curves, curves.trials
    results = [judge(claim, sources) for claim in CLAIMS]
    counts = ", ".join(f"{name} {trials}" for name, (_, trials) in sources.items())
    lines = [
        "# Which of the paper's claims hold",
        "",
        f"Trials per point: {counts}. Seed {settings['seed']}.",
        f"Written by masense {masense.__version__} in format version {FORMAT_VERSION}, with fingerprint {fingerprint}.",
        "",
        "| the paper's claim and figure | ours [95% interval], for each part | verdict | by the median error |",
        "|---|---|---|---|",
        *map(_summary_row, results),
        "",
        "## Each claim",
        "",
        *(line for judged in results for line in _details(judged)),
        "## The rules",
        "",
        RULES_TEXT,
    ]
    write_text(paths.CLAIMS, "\n".join(lines))
