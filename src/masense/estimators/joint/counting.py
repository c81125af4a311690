"""How many targets there are: the fit with the most evidence, when each target must pay a threshold."""

import math
from collections.abc import Callable
from functools import partial

from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import NO_REPULSION, Fit, cost_at
from masense.estimators.joint.restarts import leaves_echoes
from masense.estimators.joint.search import CLEAR, fit_from, grow, shrink, trade
from masense.estimators.path_powers import prior_cost
from masense.estimators.rank import spectrum
from masense.estimators.scaling import unit_energy
from masense.model.arrays import MAX_TARGETS
from masense.model.looks import is_virtual, most_in, shows_ghosts
from masense.result import Look, sizes

_INDIRECT_POWER = 1.0  # log-likelihood: what learning the indirect paths' power may gain by chance
_CORRELATION = 3.0  # likewise, for one complex correlation
_LOOK_AHEAD = 3  # counts tried past the best so far: while many targets are missing, each one gains little
_HOPELESS = 0.75  # of the threshold: a target that falls so far short of paying ends the search
_SPARE = 8  # values that must be left over to show a missing echo


def _price(problem: Problem, threshold: float, fit: Fit) -> float:
    """The cost, and what the fit's unknowns could have gained from noise alone."""
    count = len(fit.coordinates)
    price = problem.cost(fit) + threshold * count + (_INDIRECT_POWER if count > 1 else 0)
    if not problem.has_weak:
        return price
    # Weak components show sources far fainter than the prior on the powers expects, so that is left out.
    # They also fit a correlation to each two sources that have no strong component.
    components = sum(part.weight > 0 for part in problem.strong) // len(problem.looks)
    return price - prior_cost(fit.powers) + _CORRELATION * math.comb(max(count - components, 0), 2)


def _settled(problem: Problem, fit: Fit) -> Fit:
    return fit_from(problem.data, fit.coordinates, fit.powers, problem.effort, problem.effort.tolerance, NO_REPULSION)


def _pruned(problem: Problem, best: Fit, price: Callable[[Fit], float]) -> Fit:
    """A target added on the way may have stood in for others found later, or for calibration errors."""
    lowest = price(best)
    while len(best.coordinates) > 1:
        fewer = shrink(problem.data, best, problem.effort, len(best.coordinates))[0]
        if price(fewer) > lowest + CLEAR:
            break
        fewer = _settled(problem, fewer)
        if (cost := price(fewer)) >= lowest:
            break
        best, lowest = fewer, cost
    return best


def _grown(problem: Problem, fit: Fit, price: Callable[[Fit], float]) -> Fit:
    """With one more target. Many frames also show those that are far fainter than the others."""
    typical = grow(problem.data, fit, problem.effort)
    if not problem.has_weak or typical.cost < fit.cost - CLEAR:
        return typical
    return min(typical, grow(problem.data, fit, problem.effort, problem.faint_power), key=price)


def _most(problem: Problem) -> int:
    """Frames tell more targets apart only as far as they differ, so just the strong components count."""
    frames = len(problem.strong)
    coordinates = len(problem.space.metric)
    return min(most_in(look, min(sizes(look)[2], frames), coordinates) for look in problem.looks)


def _is_long_rail(look: Look) -> bool:
    """It has no rank. But among so many values a missing target gains clearly, however many others are missing."""
    return is_virtual(look) and not shows_ghosts(look) and len(look.rx) >= _SPARE * MAX_TARGETS


def best_count(problem: Problem, false_alarm: float) -> Fit:
    """Add targets one at a time, until a few more have not lowered the price, and the rank shows no further echo."""
    data = problem.data
    effort = problem.effort
    nothing = problem.nothing()
    threshold = problem.threshold(false_alarm)
    most = _most(problem)

    price = partial(_price, problem, threshold)
    spectra = [spectrum(unit_energy(look.y)[0]) for look in problem.looks]
    rank = max(each.rank() for each in spectra)
    # Up to this count the rank would show a missing echo, so short cuts are safe.
    roomy = sum(all(each.freedom(count) >= _SPARE for each in spectra) for count in range(1, most + 1))
    if on_long_rails := all(map(_is_long_rail, problem.looks)):
        roomy = most

    best = fit = nothing._replace(cost=cost_at(data, nothing.coordinates, nothing.powers))
    lowest, is_rough = best.cost, False
    for count in range(1, most + 1):
        if count > max(len(best.coordinates) + _LOOK_AHEAD, rank):
            break
        was_best = fit is best
        fit = _grown(problem, fit, price)
        if was_best and count <= roomy and (cost := price(fit)) < lowest - CLEAR:
            best, lowest, is_rough = fit, cost, True
            continue
        if is_rough:
            best, is_rough = _settled(problem, best), False
            lowest = price(best)
        is_spare = rank < count <= roomy
        hopeless = lowest + _HOPELESS * threshold
        if is_spare and price(fit) > hopeless and not leaves_echoes(problem, best):
            break
        is_in_doubt = not on_long_rails or price(fit) >= lowest
        if is_in_doubt and count <= len(best.coordinates) + 2:
            fit = trade(data, fit, effort)
        if is_spare and price(fit) > hopeless:
            break
        fit = _settled(problem, fit)
        if (cost := price(fit)) < lowest:
            best, lowest = fit, cost
        elif on_long_rails:
            break
    return _pruned(problem, _settled(problem, best) if is_rough else best, price)
