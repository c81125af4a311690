"""The rules that turn an interval into a verdict. They know nothing of any result."""

import math
from collections.abc import Iterable
from typing import NamedTuple

REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
FEWEST_TRIALS = 30  # below this a bootstrap interval cannot be trusted
ABOUT = 1 / 3  # the share by which a figure may miss one that the paper gives as approximate


class Measured(NamedTuple):
    value: float
    low: float
    high: float


class Rule(NamedTuple):
    """The true values for which a claim holds. Each is in or out, so a narrower interval never reverses a verdict."""

    least: float
    most: float = math.inf

    def judge(self, measured: Measured) -> str:
        if measured.low > self.least and measured.high <= self.most:
            return REPRODUCED
        if measured.high <= self.least or measured.low > self.most:
            return NOT_REPRODUCED
        return INCONCLUSIVE


def above(figure: float) -> Rule:
    return Rule(figure)


def about(figure: float) -> Rule:
    """More than the figure is no failure."""
    return Rule((1 - ABOUT) * figure)


def within(margin: float) -> Rule:
    return Rule(-margin, margin)


def all_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return NOT_REPRODUCED if NOT_REPRODUCED in found else REPRODUCED if found == {REPRODUCED} else INCONCLUSIVE


def agreed(verdicts: Iterable[str]) -> str:
    """For the meanings that one statement could have."""
    found = set(verdicts)
    return found.pop() if len(found) == 1 else INCONCLUSIVE


RULES_TEXT = f"""\
Each verdict follows from a 95% interval, by rules that are fixed in the code. The intervals are paired bootstraps:
all methods saw the same scenes and noise, and are resampled together. That of the CPU ratio also spans its values in
the separate jobs.

| the paper says | it holds for true values |
|---|---|
| at least x | above x |
| about x | above ⅔ x |
| better, or growing | large enough to see: above 0.5 dB, 0.5 points of detection, or 0.1 dB per target |
| better at every SNR | also above 0 at the worst |
| equal, or alike | within ±1 dB, or ±10% for widths |
| approximately | within a third |
| substantially cheaper | above 2 times |

A claim is reproduced if the whole interval is among those values, and not reproduced if none of it is. Anything else is
inconclusive, as is every run of fewer than {FEWEST_TRIALS} trials. A claim of several parts needs them all.

The paper does not say whether its "dB" are of error or of SNR, so a verdict needs both to agree. *Error dB* is
20 log₁₀ of the ratio of errors (10 log₁₀ for detection), averaged over the SNRs named. *SNR dB* is how much sooner the
better curve reaches each of the other's values; on a flat curve a small gap in error is a large one in SNR. It is
counted only within the sweep, and from its second point on.

The verdict rests on the paper's own statistic, the RMSE. A few gross errors decide that, so the same rule is applied to
the median error beside it.
"""
