"""From a run's results to a table of verdicts, with a row for each claim, statistic, meaning of "dB" and part."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masense.paper.claims.comparisons import Curves, NotRunError
from masense.paper.claims.statements import CLAIMS, MEDIAN, RMSE, Claim, Part
from masense.paper.claims.studies import Studies
from masense.paper.claims.verdicts import (
    FEWEST_TRIALS,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    REPRODUCED,
    STUDY_TRIALS,
    Measured,
    all_of,
)

COLUMNS = (
    *("claim", "by_median", "verdict", "caveat", "part", "unit", "value", "low", "high", "ceiling", "out_of_reach"),
    *("meaning", "chance"),
)


class Source(NamedTuple):
    data: Any  # an experiment's curves, or the ambiguity study's table
    trials: int  # the fewest of any point
    weighted_trials: pd.DataFrame | None = None  # from `read_trials`


def _parts(claim: Claim, data: Any, statistic: str = RMSE) -> list[Part]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return claim.parts(data, statistic) if claim.on_errors else claim.parts(data)


def _meanings(parts: list[Part]) -> list[str]:
    """The units in which a claim can be read, or an empty name if there is only one way."""
    return list(parts[0].meanings) if len(parts[0].meanings) > 1 else [""]


def _under(meaning: str, part: Part) -> tuple[str, Measured]:
    unit = meaning or next(iter(part.meanings))
    return unit, part.meanings[unit]


def _verdicts(meaning: str, parts: list[Part]) -> list[str]:
    return [part.rule.judge(_under(meaning, part)[1]) for part in parts]


def _out_of_reach(part: Part, unit: str) -> bool:
    return part.ceiling is not None and part.rule.judge(part.ceiling[unit]) == NOT_REPRODUCED


def _caveat(claim: Claim, data: Any, meaning: str, parts: list[Part], verdict: str) -> str:
    if verdict != REPRODUCED:
        return (
            f"out of any estimator's reach in {meaning}" if any(_out_of_reach(part, meaning) for part in parts) else ""
        )
    tiny = [part.label.partition(",")[0] for part in parts if _under(meaning, part)[1].value < part.rule.visible]
    notes = [claim.caveat(data) if claim.caveat else "", *(f"the lead of {label} is tiny" for label in tiny)]
    return "; ".join(filter(None, notes))


def _simulated(claim: Claim, source: Source, parts: list[Part]) -> list[Part] | None:
    """The parts, with their values in studies like the paper's as their draws."""
    if not isinstance(source.data, Curves):  # no rare trial decides these, so resamples stand for such studies
        return parts if source.trials == STUDY_TRIALS else None
    if source.weighted_trials is None:
        return None
    return _parts(claim, Studies(source.data, {name for part in parts for name in part.curves}, source.weighted_trials))


def _chance(meaning: str, parts: list[Part]) -> float:
    return float(np.all([part.rule.holds(_under(meaning, part)[1].draws) for part in parts], axis=0).mean())


def _rows(claim: Claim, source: Source) -> Iterator[dict[str, Any]]:
    has_enough = source.trials >= FEWEST_TRIALS
    for statistic in (RMSE, MEDIAN) if claim.on_errors else (RMSE,):
        parts, by_median = _parts(claim, source.data, statistic), statistic == MEDIAN
        simulated = _simulated(claim, source, parts) if has_enough and not by_median else None
        for meaning in _meanings(parts):
            verdict, caveat = INCONCLUSIVE, "too few trials"
            if has_enough:
                verdict = all_of(_verdicts(meaning, parts))
                caveat = "" if by_median else _caveat(claim, source.data, meaning, parts, verdict)
            shared = {"by_median": by_median, "meaning": meaning, "verdict": verdict, "caveat": caveat}
            shared["chance"] = _chance(meaning, simulated) if simulated else np.nan
            for part in parts:
                unit, (value, low, high, _) = _under(meaning, part)
                ceiling = part.ceiling[unit].value if part.ceiling else np.nan
                reach = {"ceiling": ceiling, "out_of_reach": has_enough and _out_of_reach(part, unit)}
                yield shared | {"part": part.label, "unit": unit, "value": value, "low": low, "high": high} | reach


def judge(sources: Mapping[str, Source]) -> pd.DataFrame:
    """A claim that could not be tested has one row, with no part."""
    rows = []
    for claim in CLAIMS:
        try:
            if claim.source not in sources:
                raise NotRunError(f"the config has no experiment {claim.source}")
            found = list(_rows(claim, sources[claim.source]))
        except NotRunError as error:
            untested = {"by_median": False, "verdict": INCONCLUSIVE, "caveat": f"not tested: {error}"}
            found = [untested | {"meaning": "", "part": "", "unit": "", "out_of_reach": False}]
        rows += [{"claim": claim.statement} | row for row in found]
    return pd.DataFrame(rows, columns=COLUMNS)


def _at_best(part: Part, meaning: str, curves: Curves, most: int) -> str:
    """Its verdict if its interval shrank in proportion to the trials, which is as fast as any does."""
    fewest = min(
        (int(curves.values["trials"][curves.rows(name)[part.points]].min()) for name in part.curves), default=most
    )
    value, low, high, _ = _under(meaning, part)[1]
    return part.rule.judge(
        Measured(value, value - (value - low) * fewest / most, value + (high - value) * fewest / most)
    )


def undecided_points(curves: Curves, most: int) -> set[int]:
    """The rows of the curve points behind open verdicts that up to `most` trials a point might settle."""
    rows = set[int]()
    for claim in (claim for claim in CLAIMS if claim.source == curves.experiment):
        with suppress(NotRunError):
            parts = _parts(claim, curves)
            for meaning in _meanings(parts):
                now, later = _verdicts(meaning, parts), [_at_best(part, meaning, curves, most) for part in parts]
                for part, verdict, hoped in zip(parts, now, later, strict=True):
                    if verdict == all_of(now) == INCONCLUSIVE and hoped == all_of(later) != INCONCLUSIVE:
                        rows.update(*(curves.rows(name)[part.points] for name in part.curves))
    return rows
