"""How many trials a curve point gets. The answer depends on those trials alone, and never on shards or cores."""

import bisect
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

UNRESOLVED_DB = 3.0  # an error whose interval reaches further is not resolved, unless another precision was asked for

# The precision is checked at these counts only, so that all runs cut their shards alike and can share them.
CHECKS = (
    *(500, 1000, 1500),
    *(step * 10**power for power in range(2, 5) for step in (20, 25, 30, 40, 50, 60, 80, 100, 120, 160)),
)
_FIRST_CHECK = 2000  # fewer weighted trials too often miss a whole kind of gross error
_MOST_GROWTH = 3  # from one check to the next
FEWEST_STRESSED = 100  # trials of a stress test
_USUALLY_STRESSED, _MOST_STRESSED = 250, 10_000


class Goal(NamedTuple):
    trials: int
    precision_db: float | None
    max_trials: int
    largest_error_deg: float | None = None
    stress_trials: int | None = None
    follows_verdicts: bool = False  # as in the audit, which sets the two limits itself, from `trials`

    @property
    def first(self) -> int:
        """The trials before the first check."""
        return min(max(self.trials, _FIRST_CHECK), self.max_trials) if self.precision_db else self.trials

    @property
    def stressed(self) -> int:
        """The trials of a stress test, or 0 for none. By default it takes about as long as one curve point."""
        if self.stress_trials is not None:
            return self.stress_trials
        usual = min(max(self.first // 4, _USUALLY_STRESSED), _MOST_STRESSED, self.first)
        return usual if usual >= FEWEST_STRESSED else 0

    @property
    def most(self) -> int:
        return self.max_trials if self.precision_db else self.trials

    def is_met(self, reached_db: float) -> bool:
        """Also if there is no RMSE, and so `reached_db` is NaN."""
        return not (self.precision_db and reached_db > self.precision_db)

    def _needed(self, trials: int, reached_db: float) -> int:
        """The trials that would meet the goal, if the interval shrinks as their square root."""
        if self.precision_db is None or self.is_met(reached_db):
            return trials
        return int(min(np.ceil(trials * (reached_db / self.precision_db) ** 2), self.max_trials))

    def next(self, trials: int, reached_db: float) -> int:
        """The count at the next check, or `trials` if they are enough."""
        if (wanted := min(self._needed(trials, reached_db), _MOST_GROWTH * trials)) == trials:
            return trials
        index = max(bisect.bisect_right(CHECKS, wanted) - 1, bisect.bisect_right(CHECKS, trials))
        return min(CHECKS[index], self.max_trials)

    def forecast(self, trials: int, reached_db: float) -> int:
        """About how many trials it will end with, if these have reached that precision."""
        return max(self._needed(trials, reached_db), self.next(trials, reached_db))

    def outcome(self, trials: int, reached_db: float, is_always_plain: bool = False) -> dict[str, Any]:
        """What the table of curves says of it. Only open verdicts can stop it short of both limits."""
        stopped, limit_db, advice = None, UNRESOLVED_DB, "raise trials" if is_always_plain else "set precision_db"
        if self.precision_db and not np.isnan(reached_db):
            short = "max_trials" if trials >= self.max_trials else "verdicts"
            stopped = "precision" if self.is_met(reached_db) else short
            limit_db, advice = self.precision_db, "raise trials" if self.follows_verdicts else "raise max_trials"
        note = f"not resolved to ±{limit_db:g} dB: {advice}" if reached_db > limit_db else None
        return {"rmse_precision_db": reached_db, "rmse_note": note, "stopped": stopped}


def trial_counts(counts: Collection[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def unresolved_notice(summaries: Iterable[Mapping[str, Any]]) -> str | None:
    notes = [summary["rmse_note"] for summary in summaries]
    if not (unresolved := list(filter(None, notes))):
        return None
    return f"at {len(unresolved)} of {len(notes)} curve points the RMSE is {unresolved[0]}"
