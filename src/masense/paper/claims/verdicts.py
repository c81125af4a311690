"""The rules that turn an interval into a verdict. They know nothing of any result."""

import math
from collections.abc import Iterable
from typing import NamedTuple

REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
FEWEST_TRIALS = 30  # below this a bootstrap interval cannot be trusted


class Measured(NamedTuple):
    value: float
    low: float
    high: float


class Rule(NamedTuple):
    """Reproduced if the interval lies within (least, most]; not, if it lies beyond them or under `negligible`."""

    least: float
    most: float = math.inf
    negligible: float = -math.inf

    def judge(self, measured: Measured) -> str:
        if measured.low > self.least and measured.high <= self.most:
            return REPRODUCED
        if measured.high < max(self.least, self.negligible) or measured.low > self.most:
            return NOT_REPRODUCED
        return INCONCLUSIVE


def at_least(figure: float) -> Rule:
    return Rule(figure)


def about(figure: float) -> Rule:
    """Two thirds of the paper's figure will do, and more than the figure is no failure."""
    return Rule(2 * figure / 3)


def better(negligible: float) -> Rule:
    return Rule(0, negligible=negligible)


def within(margin: float) -> Rule:
    return Rule(-margin, margin)


def all_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return NOT_REPRODUCED if NOT_REPRODUCED in found else REPRODUCED if found == {REPRODUCED} else INCONCLUSIVE


def any_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return REPRODUCED if REPRODUCED in found else NOT_REPRODUCED if found == {NOT_REPRODUCED} else INCONCLUSIVE


RULES_TEXT = f"""\
Each verdict follows from a 95% interval, by rules that are fixed in the code. The intervals are paired bootstraps:
all methods saw the same scenes and noise, and are resampled together.

| the paper says | reproduced if the whole interval is | not reproduced if the whole interval is |
|---|---|---|
| at least x | above x | below x |
| about x | above ⅔ x | below ⅔ x |
| better, or growing | above 0 | too small to see: below 0.5 dB, 0.5 points of detection, or 0.1 dB per target |
| equal, or alike | within ±1 dB, or ±10% for widths | outside that band |
| substantially cheaper | above 2 times | below 2 times |

Anything else is inconclusive, as is every run of fewer than {FEWEST_TRIALS} trials.
A claim of several parts needs them all.

The paper does not say whether its "dB" are of error or of SNR, so a figure in dB holds if either reading does.
*Error dB* is 20 log₁₀ of the ratio of errors (10 log₁₀ for detection), averaged over the SNRs named. *SNR dB* is how
much sooner the better curve reaches each of the other's values. It is counted only within the sweep, so it
understates a gap that reaches past either end.

The verdict rests on the paper's own statistic, the RMSE. At ±90° a few errors of nearly 180° decide that, so the
same rule is applied to the median error beside it.
"""
