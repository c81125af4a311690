"""From a run's results to a table of verdicts, with a row for each claim, statistic, part and unit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from masense.paper.claims.comparisons import NotRunError
from masense.paper.claims.statements import CLAIMS, MEDIAN, RMSE, Claim, Part
from masense.paper.claims.verdicts import FEWEST_TRIALS, INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, agreed, all_of

Sources = Mapping[str, tuple[Any, int]]  # by a claim's source: its data, and its number of trials

COLUMNS = ("claim", "by_median", "verdict", "caveat", "part", "unit", "value", "low", "high", "ceiling", "out_of_reach")


def _out_of_reach(part: Part, unit: str) -> bool:
    return part.ceiling is not None and part.rule.judge(part.ceiling[unit]) == NOT_REPRODUCED


def _caveat(claim: Claim, data: Any, parts: list[Part], verdict: str) -> str:
    if verdict == REPRODUCED:
        return claim.caveat(data) if claim.caveat else ""
    units = [unit for unit in parts[0].meanings if all(unit in part.meanings for part in parts)]
    by_unit = {unit: all_of(part.rule.judge(part.meanings[unit]) for part in parts) for unit in units}
    notes = [f"{each} in {unit}" for unit, each in by_unit.items() if each not in (verdict, INCONCLUSIVE)]
    beyond = [unit for unit in units if any(_out_of_reach(part, unit) for part in parts)]
    return "; ".join(notes + [f"out of any estimator's reach in {' and '.join(beyond)}"] * bool(beyond))


def _rows(claim: Claim, sources: Sources) -> Iterator[dict[str, Any]]:
    if claim.source not in sources:
        raise NotRunError(f"the config has no experiment {claim.source}")
    data, trials = sources[claim.source]
    for statistic in (RMSE, MEDIAN) if claim.on_errors else (None,):
        parts = claim.parts(data, statistic) if statistic else claim.parts(data)
        verdict, caveat = INCONCLUSIVE, "too few trials"
        if trials >= FEWEST_TRIALS:
            verdict = all_of(agreed(map(part.rule.judge, part.meanings.values())) for part in parts)
            caveat = "" if statistic == MEDIAN else _caveat(claim, data, parts, verdict)
        shared = {"by_median": statistic == MEDIAN, "verdict": verdict, "caveat": caveat}
        for part in parts:
            for unit, measured in part.meanings.items():
                ceiling = part.ceiling[unit].value if part.ceiling else np.nan
                reach = {"ceiling": ceiling, "out_of_reach": trials >= FEWEST_TRIALS and _out_of_reach(part, unit)}
                yield shared | {"part": part.label, "unit": unit} | measured._asdict() | reach


def judge(sources: Sources) -> pd.DataFrame:
    """A claim that could not be tested has one row, with no part."""
    rows = []
    for claim in CLAIMS:
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                found = list(_rows(claim, sources))
        except NotRunError as error:
            untested = {"by_median": False, "verdict": INCONCLUSIVE, "caveat": f"not tested: {error}"}
            found = [untested | {"part": "", "unit": "", "out_of_reach": False}]
        rows += [{"claim": claim.statement} | row for row in found]
    return pd.DataFrame(rows, columns=COLUMNS)
