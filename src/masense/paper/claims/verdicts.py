"""The rules that turn an interval into a verdict. They know nothing of any result."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from masense.aliases import Flags, Reals

REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
FEWEST_TRIALS = 30  # below this a bootstrap interval cannot be trusted
STUDY_TRIALS = 500  # for each point of the paper's curves
ABOUT = 1 / 3  # the share by which a figure may miss one that the paper gives as approximate


class Measured(NamedTuple):
    value: float
    low: float
    high: float
    draws: Reals = np.empty(0)  # its value in each resample, or in each simulated study


class Rule(NamedTuple):
    """The true values for which a claim holds. Each is in or out, so a narrower interval never reverses a verdict."""

    least: float
    most: float = math.inf
    visible: float = -math.inf  # it holds with a caveat if the value is under this

    def holds(self, values: Reals) -> Flags:
        return (values > self.least) & (values <= self.most)

    def judge(self, measured: Measured) -> str:
        if measured.low > self.least and measured.high <= self.most:
            return REPRODUCED
        if measured.high <= self.least or measured.low > self.most:
            return NOT_REPRODUCED
        return INCONCLUSIVE


def above(figure: float) -> Rule:
    return Rule(figure)


def ahead(visible: float) -> Rule:
    """A claim of order, which its sign decides."""
    return Rule(0, visible=visible)


def about(figure: float) -> Rule:
    """More than the figure is no failure."""
    return Rule((1 - ABOUT) * figure)


def within(margin: float) -> Rule:
    return Rule(-margin, margin)


def all_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return NOT_REPRODUCED if NOT_REPRODUCED in found else REPRODUCED if found == {REPRODUCED} else INCONCLUSIVE


RULES_TEXT = f"""\
Each verdict follows from a 95% interval, by rules that are fixed in the code. The intervals are paired: all methods saw
the same scenes and noise, and are resampled together. Those of RMSEs also allow for a gross error that was too rare to
be seen, in whichever curve it would harm the conclusion. That of the CPU ratio spans its values in the separate jobs.

| the paper says | it holds for true values |
|---|---|
| at least x | above x |
| about x | above ⅔ x |
| better, or growing | above 0. A margin under 0.5 dB, 0.5 points of detection, or 0.1 dB per target is a caveat |
| better at every SNR | also above 0 at the worst |
| equal, or alike | within ±1 dB, or ±10% for widths |
| approximately | within a third |
| substantially cheaper | above 2 times |

A claim is reproduced if the whole interval is among those values, and not reproduced if none of it is. Anything else is
inconclusive, as is every run of fewer than {FEWEST_TRIALS} trials. A claim of several parts needs them all.

The paper does not say whether its "dB" are of error or of SNR, so each meaning gets its own verdict. *Error dB* is
20 log₁₀ of the ratio of errors (10 log₁₀ for detection), averaged over the SNRs named. *SNR dB* is how much sooner the
better curve reaches each of the other's values; on a flat curve a small gap in error is a large one in SNR. It is
counted only within the sweep, and from its second point on.

The verdict rests on the paper's own statistic, the RMSE. A few gross errors decide that, so the same rule is applied to
the median error beside it.

The *chance* is how often a study like the paper's would show the claim: one with {STUDY_TRIALS} plain trials a point,
which takes its curves as they come, without intervals. Such studies are simulated by drawing from this run's trials in
proportion to their weights. The figure is rough, and is rounded to 5%. It needs a run with `precision_db`.
"""
