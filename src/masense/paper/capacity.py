"""The job that sets our gains in rate beside those of a second paper, and writes capacity.md and capacity.parquet.

W. Ma, L. Zhu and R. Zhang, "MIMO capacity characterization for movable antenna systems", IEEE TWC, 2024.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from masense.files import write_text
from masense.paper.claims.page import number, signature
from masense.paper.claims.verdicts import FEWEST_TRIALS, INCONCLUSIVE, Measured, above
from masense.scoring.goal import trial_counts
from masense.scoring.results import Results
from masense.store import paths
from masense.store.provenance import stamp
from masense.store.tables import read_table, write_table

EXCEEDED = "exceeded"
_SHORTFALL = 0.1  # of the paper's figure, which has no interval of its own
_OURS, _ULA, _UPRIGHT = "rate", "ula", "upright-{}"
BASELINES = {
    _ULA: "the ULA",
    "selection": "antenna selection",
    "receivers-only": "moving the receivers alone",
    "grid": "the λ/2 grid",
    "random": "the best of 2,500 random arrays",
}


class Case(NamedTuple):
    experiment: str
    keys: dict[str, float]
    gains: tuple[float, ...]  # the paper's over each of `BASELINES`, in percent

    @property
    def title(self) -> str:
        return "{antennas}+{antennas}, {paths} paths, {snr_db} dB, A = {aperture}".format_map(self.keys)


CASES = (
    Case("link_region", {"antennas": 4, "paths": 5, "snr_db": 25, "aperture": 3}, (29.4, 21.4, 12.3, 2.3, 6.9)),
    Case("link_snr", {"antennas": 4, "paths": 6, "snr_db": 15, "aperture": 3}, (30.3, 21.8, 10.1, 2.8, 8.8)),
    Case("link_antennas", {"antennas": 6, "paths": 5, "snr_db": 5, "aperture": 4}, (23.6, 19.3, 8.0, 0.8, 8.4)),
)

_RULES = f"""\
A gain is in percent of the baseline's mean rate, with a 95% interval. All designs saw the same links.
The paper's figure is *{EXCEEDED}* if our whole interval is above it. It is *reproduced* if the whole interval is above
{1 - _SHORTFALL:.0%} of it, and *not reproduced* if all of it is below that. Anything else is inconclusive, as is a run
of fewer than {FEWEST_TRIALS} trials.

The paper does not say along which axis its ULA lies. The verdict takes a level one, and the next column an upright one.
The last two columns check the baselines alone: the paper's figures imply how far each is ahead of the ULA.
"""


def verdict(ours: Measured, paper: float, trials: int) -> str:
    if trials < FEWEST_TRIALS:
        return INCONCLUSIVE
    return EXCEEDED if ours.low > paper else above((1 - _SHORTFALL) * paper).judge(ours)


def _at_the_point(case: Case) -> tuple[Results, dict[str, Any]]:
    """The curves of that case alone. There are none if the config has left it out."""
    curves, settings = read_table(paths.curves_path(case.experiment))
    resamples = read_table(paths.resamples_path(case.experiment))[0]
    is_there = pd.Series(True, curves.index)
    for key, value in case.keys.items():
        is_there &= curves.get(key, settings.get(key)) == value
    if curves["design"][is_there].duplicated().any():
        raise ValueError(f"the table of gains needs {case.experiment} with one point for each design at {case.title}")
    return Results(curves[is_there], pd.DataFrame(), _resamples=resamples[is_there]), settings


def _gain(results: Results, design: str, over: str) -> Measured | None:
    if not {design, over} <= set(results.curves["design"]):
        return None
    row = results.gain({"design": design}, {"design": over}, "rate", percent=True).iloc[0]
    return Measured(row["gain"], row["gain_lo"], row["gain_hi"])


def _text(gain: Measured | None) -> str:
    return f"{number(gain.value, 1)} [{number(gain.low, 1)}, {number(gain.high, 1)}]" if gain else "–"


def _verdicts(case: Case, results: Results) -> Iterator[dict[str, Any]]:
    for baseline, paper in zip(BASELINES, case.gains, strict=True):
        if ours := _gain(results, _OURS, baseline):
            yield {
                "case": case.title,
                "baseline": baseline,
                "paper": paper,
                "gain": ours.value,
                "gain_lo": ours.low,
                "gain_hi": ours.high,
                "verdict": verdict(ours, paper, results.curves["trials"].min()),
            }


def _section(case: Case, results: Results, rows: list[dict[str, Any]]) -> list[str]:
    if not rows:
        return [f"## {case.title}", "", f"The experiment {case.experiment} does not have this point.", ""]
    lines = [
        f"## {case.title}",
        "",
        f"From {trial_counts(results.curves['trials'])} trials.",
        "",
        "| `rate` over | the paper (%) | ours (%) | verdict | ours, if it is upright (%) "
        "| that baseline over the ULA: the paper (%) | ours (%) |",
        "|---" * 7 + "|",
    ]
    for row in rows:
        baseline = row["baseline"]
        implied = 100 * ((100 + case.gains[0]) / (100 + row["paper"]) - 1)
        cells = [
            BASELINES[baseline],
            number(row["paper"], 1),
            _text(Measured(row["gain"], row["gain_lo"], row["gain_hi"])),
            f"**{row['verdict']}**",
            _text(_gain(results, _OURS, _UPRIGHT.format(baseline))),
            *(("–", "–") if baseline == _ULA else (number(implied, 1), _text(_gain(results, baseline, _ULA)))),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return [*lines, ""]


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    rows, sections, seeds = [], [], []
    for case in (case for case in CASES if case.experiment in arguments["experiments"]):
        results, settings = _at_the_point(case)
        seeds.append(settings["seed"])
        own = list(_verdicts(case, results))
        rows += own
        sections += _section(case, results, own)
    table = pd.DataFrame(rows, columns=["case", "baseline", "paper", "gain", "gain_lo", "gain_hi", "verdict"])
    write_table(paths.CAPACITY_VERDICTS, table, stamp({"seed": seeds[0]}, fingerprint=fingerprint))
    heading = [
        "# The gains in rate of Ma, Zhu and Zhang (2024), and ours",
        "",
        f"Seed {seeds[0]}. {signature(fingerprint)}",
        "",
    ]
    write_text(paths.CAPACITY_CLAIMS, "\n".join([*heading, *sections, "## The rules", "", _RULES]))
