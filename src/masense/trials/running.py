"""Running trials, for the workflow and for `compare` alike. No trial is ever dropped."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from masense.aliases import Row
from masense.numerics.compiled import compiled
from masense.result import Look
from masense.sensing.loop import Step, noted, steps
from masense.trials.rows import Outcome, restored
from masense.trials.setting import Setting
from masense.trials.simulation import Scene, next_looks

_BATCH_TRIALS, _BATCH_VALUES = 250, 500_000

Waiting = tuple[int, Row | None]  # a trial, and its first look's row if that is stored


class TrialError(ValueError):
    def __init__(self, trial: int, setting: Setting, cause: BaseException) -> None:
        suspects = [each for each in setting.functions if each.kind in ("method", "design") or not each.built_in]
        who = " with ".join(each.name for each in suspects if each.traits.estimates or len(suspects) == 1)
        where = f"seed {setting.seed}, trial {trial}, {setting.targets} targets, {setting.snr_db:g} dB"
        if isinstance(cause, MemoryError):  # whichever function asked for the last of it
            super().__init__(f"the memory ran out at {where}: lower frames, looks or the cores, or ask for more memory")
        else:
            super().__init__(f"{who} failed at {where}: {type(cause).__name__}: {cause}")
        self.trial = trial


def trial_steps(setting: Setting, scene: Scene, look: Look | None = None, row: Row | None = None) -> Iterator[Step]:
    """The step after each look, or after each later one if the first one's `row` is at hand.

    `look` is the first, if it has been taken.
    """
    targets, first_design_s = setting.targets if setting.known_count else None, 0.0
    if look is None:
        started = time.thread_time()
        placement = setting.positions(None, scene.link)
        first_design_s = time.thread_time() - started
        look = scene._look(*placement)
    start: Step | Look = look
    if row:
        start = restored(row, look)
        start = start._replace(estimate=noted(setting.method, start.estimate))
    plan = partial(setting.positions, link=scene.link), setting.looks, setting.is_blind
    for step in steps(scene._look, targets, setting.method, *plan, start, setting.avoids_compiler):
        angles_deg = step.estimate.angles_deg.tolist()
        if not all(-90 <= angle <= 90 for angle in angles_deg):
            raise ValueError(f"the angles are not finite and within ±90°: {angles_deg}")
        if targets not in (None, len(angles_deg)) and len(step.looks) == setting.looks:
            raise ValueError(f"there are {len(angles_deg)} angles for {targets} targets")
        if not (
            step.estimate.origin is None or scene.origin is None or np.allclose(step.estimate.origin, scene.origin)
        ):
            raise ValueError(
                f"its angles are from {step.estimate.origin} and the scene's from {scene.origin}: leave origin unset"
            )
        yield step._replace(design_s=step.design_s + first_design_s) if first_design_s else step


def _run_together(setting: Setting, trials: Sequence[Waiting], advance: Callable[[], Any]) -> list[Outcome]:
    """Their scenes and first looks are drawn all at once."""
    outcomes, trial = [], trials[0][0]
    try:
        with compiled():
            scenes = setting.draw_scenes(index for index, _ in trials)
            looks = [None] * len(scenes) if setting.tells_link else next_looks(scenes, *setting.positions(None))
            for (trial, row), scene, look in zip(trials, scenes, looks, strict=True):
                (last,) = deque(trial_steps(setting, scene, look, row), maxlen=1)
                outcomes.append(Outcome(trial, scene, last))
                advance()
    except (Exception, SystemExit) as error:
        raise TrialError(trial, setting, error) from error
    return outcomes


def _batch_size(outcome: Outcome) -> int:
    values = sum(look.y.size for look in outcome.step.looks)
    return max(1, min(_BATCH_TRIALS, _BATCH_VALUES // values))


def run_trial(setting: Setting, trial: int, first: Row | None = None) -> Outcome:
    return _run_together(setting, [(trial, first)], lambda: None)[0]


def _that_run_of(setting: Setting, trials: Sequence[int]) -> list[Outcome]:
    if setting.draws_many or len(trials) == 1:
        with suppress(TrialError):
            return _run_together(setting, [(trial, None) for trial in trials], lambda: None)
    return [outcome for trial in trials for outcome in _that_run_of(setting, [trial])] if len(trials) > 1 else []


def those_that_run(setting: Setting, trials: Sequence[int]) -> Iterator[list[Outcome]]:
    """A batch at a time, without the trials that fail. Only a stress test may go on after a failure."""
    start, size = 0, 1
    while batch := trials[start : start + size]:
        start += len(batch)
        if outcomes := _that_run_of(setting, batch):
            size = _batch_size(outcomes[0])
            yield outcomes


def run_trials(
    setting: Setting, trials: range, threads: int, advance: Callable[[], Any], firsts: Iterable[Row] | None = None
) -> Iterator[list[Outcome]]:
    """A batch at a time, so that memory does not grow with their number."""

    def run_part(part: list[Waiting]) -> list[Outcome]:
        if setting.draws_many:
            return _run_together(setting, part, advance)
        # A user's scene or link may fail in any trial, and each trial is ended before the next is drawn.
        return [outcome for each in part for outcome in _run_together(setting, [each], advance)]

    size = 1  # until a trial has shown how large they are
    waiting = zip(trials, itertools.repeat(None, len(trials)) if firsts is None else firsts, strict=True)
    with Parallel(threads, backend="threading") as parallel:
        while batch := list(itertools.islice(waiting, size)):
            # Loading compiled code is no part of a trial's time. A released plug-in may count its calls.
            if batch[0][0] == trials[0] and not any(each.form.released for each in setting.functions):
                run_trial(setting, *batch[0])
            share = -(-len(batch) // threads)
            parts = parallel(delayed(run_part)(batch[at : at + share]) for at in range(0, len(batch), share))
            outcomes = [outcome for part in parts for outcome in part]
            size = _batch_size(outcomes[0])
            yield outcomes
