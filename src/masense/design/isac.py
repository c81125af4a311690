"""`isac`: positions and a precoder that sense best while the user gets a rate; and `time-sharing`, its baseline."""

from collections.abc import Callable
from typing import NamedTuple, Unpack

from masense.aliases import Arrays, Complexes, Options, Placement, Reals
from masense.design.belief import belief_from, no_belief
from masense.design.crb import next_look, opening
from masense.design.descent import limits_of
from masense.design.link_rate import paths_of
from masense.design.link_search import End
from masense.design.one_beam import one_beam
from masense.design.precoded_error import precoded_error
from masense.design.precoding import Task, descended, service_at
from masense.design.rate import RateOptions, ends_of, highest_rate, standing
from masense.estimators.traits import Traits
from masense.link.paths import checked_link, checked_user_positions
from masense.link.rates import SHORTFALL, MinRate
from masense.link.user import ABOUT_THE_USER, UserPositions
from masense.model.arrays import as_rows, from_rows
from masense.model.feasible import FeasibleSet, feasible_set
from masense.model.hardware import Hardware, uniform_arrays
from masense.model.projections import pinned
from masense.result import Estimate

_FINER = 0.1  # the last descent's tolerance over the others'. The error is flat in a precoder, so its steps are short


class IsacOptions(RateOptions):
    min_rate: MinRate
    user_positions: UserPositions


class _Candidate(NamedTuple):
    """Of two, the one with the lesser `worth` is the better."""

    worth: tuple[float, float]  # by how much no precoder could reach the rate, and then the expected error
    arrays: Arrays


Precoding = Callable[[Task, Reals, Reals, tuple[int, float]], Complexes]


def _best_precoder(task: Task, tx: Reals, rx: Reals, effort: tuple[int, float]) -> Complexes:
    """For these positions, which makes it a convex problem."""
    if (service := service_at(task, tx)).capacity <= task.min_rate:
        return service.best
    iterations, tolerance = effort
    *_, precoder = descended(task, tx, rx, (pinned(tx), pinned(rx)), (iterations, _FINER * tolerance))
    return service.at_the_rate(precoder, task.min_rate)


def _in_turns(task: Task, tx: Reals, rx: Reals, effort: tuple[int, float]) -> Complexes:
    """The best precoder for the user, for as short a time as the rate allows, and then the best for the targets."""
    service, sensing = service_at(task, tx), _best_precoder(task._replace(min_rate=0.0), tx, rx, effort)
    missing, most = task.min_rate - service.rate(sensing), service.capacity - service.rate(sensing)
    return service.slots(sensing, 0.0 if missing <= 0 else 1.0 if missing >= most else missing / most)


def _unless_held(arrays: Arrays, ends: tuple[End, End]) -> Arrays:
    """As (antennas, axes), with an array that is held where it stands."""
    tx, rx = (as_rows(each) if len(end.points) else end.start for each, end in zip(arrays, ends, strict=True))
    return tx, rx


def _candidate(task: Task, arrays: Arrays, precoder: Complexes) -> _Candidate:
    service = service_at(task, arrays[0])
    error = precoded_error(*arrays, service.at_the_rate(precoder, task.min_rate), task.belief).value
    return _Candidate((max(task.min_rate - SHORTFALL - service.capacity, 0), error), arrays)


def _best_arrays(task: Task, ends: tuple[End, End], feasible: FeasibleSet, options: Options) -> Arrays:
    """By descents from the best arrays without a precoder, from those for one beam, and from those for the user."""
    effort, has_ports = limits_of(options), feasible.hardware.port_spacing is not None

    def from_start(tx: Reals, rx: Reals) -> _Candidate:
        limits = ends[0].limits, ends[1].limits
        if has_ports:  # rounding a descent's end to them would lose the link's peaks
            limits = pinned(tx), pinned(rx)
        tx, rx, precoder = descended(task, tx, rx, limits, effort)
        return _candidate(task, (tx, rx), precoder)

    sensing = next_look(task.belief, feasible, effort) if len(task.belief.directions) else opening(feasible)
    tx, rx = _unless_held(sensing, ends)
    found = [from_start(tx, rx)]
    if len(ends[0].points):
        serving = as_rows(highest_rate(task.paths, (ends[0], standing(task.user)), feasible, options)[0])
        found.append(from_start(one_beam(task, ends[0], serving), rx))
        if all(each.worth[0] for each in found):
            found += [from_start(serving, rx), _candidate(task, (serving, rx), service_at(task, serving).best)]
    return min(found, key=lambda each: each.worth).arrays


def _plan(name: str, precoding: Precoding, so_far: Estimate | None, hardware: Hardware, options: Options) -> Placement:
    feasible, link = feasible_set(hardware, so_far), checked_link(options["link"])
    ends, user = ends_of(name, feasible, options), checked_user_positions(link, options["user_positions"])
    paths = paths_of(link, options["link_snr_db"], uniform_arrays(hardware)[0], user)
    if so_far is None:  # the first look only finds the targets
        tx, rx = _unless_held(opening(feasible), ends)
        return from_rows(tx), from_rows(rx)
    belief = belief_from(so_far, hardware.aperture) if len(so_far.angles_deg) else no_belief(1 + hardware.planar)
    task = Task(belief, paths, as_rows(user), float(options["min_rate"] or 0))
    can_move = any(len(end.points) for end in ends)
    tx, rx = _best_arrays(task, ends, feasible, options) if can_move else (ends[0].start, ends[1].start)
    return from_rows(tx), from_rows(rx), precoding(task, tx, rx, limits_of(options))


_WHILE_SENSING = Traits(planes=True, precoders=True, from_experiment=ABOUT_THE_USER, serves="sensing")


@_WHILE_SENSING
def isac(so_far: Estimate | None, hardware: Hardware, **options: Unpack[IsacOptions]) -> Placement:
    return _plan("isac", _best_precoder, so_far, hardware, options)


@_WHILE_SENSING
def time_sharing(so_far: Estimate | None, hardware: Hardware, **options: Unpack[IsacOptions]) -> Placement:
    return _plan("time-sharing", _in_turns, so_far, hardware, options)
