"""What OMP, NOMP and IAA share: refining atoms off the grid, and reading K angles from atoms.

An atom is one path a_r ⊗ a_t, with a departure and an arrival of its own. Looks are normalised throughout.
"""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.model.arrays import resolving_cells
from masense.model.response import steering_rows
from masense.numerics.algebra import energy, gram_of, inner, power, solve_from, whitener
from masense.numerics.compiled import kernel
from masense.options.declaring import Key
from masense.result import Look

_EXPLAINED = 1e-14  # a residual with this share of the energy is rounding error
_LEAST_LOADING = 1e-11  # keeps Gram matrices invertible when atoms coincide
_MOST_ROUNDS = 30
_LEAST_PROGRESS = 0.02  # the share of the residual that a round of refinement must remove to earn another
_MOST_SWEEPS = 5
_HALVING_NOISE = 0.1  # the noise's share of the power at which the indirect paths count half as much

AtomsPerTarget = Annotated[float | None, Key("how many atoms to pick for each target", 1, 16)]
IndirectWeight = Annotated[float | None, Key("w: how much the fit of the indirect paths counts in the read-out", 0, 1)]
Loading = Annotated[float | None, Key("keeps two close angles from fitting noise in the read-out", 0, 100)]


class Atoms(NamedTuple):
    """Paths fitted to a look."""

    sines: Reals  # (atoms, 2) departure and arrival
    gains: Complexes
    residual: Complexes  # (receivers, transmitters)


def or_tuned(given: tuple[float | None, ...], tuned: tuple[float, ...]) -> list[float]:
    """The three methods share their options' names, but each has defaults of its own, from benchmarks/tune.py."""
    return [default if value is None else value for value, default in zip(given, tuned, strict=True)]


def atom_count(look: Look, targets: int, atoms_per_target: float) -> int:
    """As asked, but no more than the data can bear: an atom off the grid has the freedom of two elements."""
    return max(min(math.ceil(atoms_per_target * targets), (look.y.size - 1) // 2), targets)


def best_match(correlations: Reals) -> int:
    """The flat index of the largest of (Q, Q) `correlations`. Of atoms that the arrays confuse, the direct one wins."""
    cell = int(correlations.argmax())
    direct = int(correlations.diagonal().argmax()) * (len(correlations) + 1)
    return direct if correlations.flat[direct] * (1 + 1e-9) >= correlations.flat[cell] else cell


@kernel
def correlation(look: Look, departing: Complexes, arriving: Complexes) -> tuple[complex, Reals]:
    """z = fᴴy for one atom f, and the derivatives of |z|²/2 in its departure d and arrival a: d, a, dd, da, aa."""
    z = z_d = z_a = z_dd = z_da = z_aa = 0j
    for n in range(len(look.rx)):
        plain = once = twice = 0j
        for m in range(len(look.tx)):
            term = look.y[n, m] * (departing[m] * arriving[n]).conjugate()
            plain += term
            once += term * look.tx[m]
            twice += term * look.tx[m] ** 2
        z = z + plain
        z_a = z_a + plain * look.rx[n]
        z_aa = z_aa + plain * look.rx[n] ** 2
        z_d = z_d + once
        z_da = z_da + once * look.rx[n]
        z_dd = z_dd + twice
    # Each derivative brings down −j2π times a position.
    first, second, back = 2 * np.pi, 4 * np.pi**2, z.conjugate()
    return z, np.array(
        [
            first * (back * z_d).imag,
            first * (back * z_a).imag,
            second * (power(z_d) - (back * z_dd).real),
            second * (z_d.conjugate() * z_a - back * z_da).real,
            second * (power(z_a) - (back * z_aa).real),
        ]
    )


@kernel
def _add_atom(y: Complexes, gain: complex, departing: Complexes, arriving: Complexes) -> None:
    for n in range(len(arriving)):
        for m in range(len(departing)):
            y[n, m] += gain * arriving[n] * departing[m]


@kernel
def _newton_step(rest: Look, sines: Reals, departing: Complexes, arriving: Complexes) -> complex:
    """Move one atom in place, if the fit to `rest` is concave there and the step improves it. Returns its gain."""
    z, (d, a, dd, da, aa) = correlation(rest, departing, arriving)
    damping = 1e-9 * (dd + aa)  # a lone antenna's sine has no curvature, and must not hold up the other
    dd, aa = dd + damping, aa + damping
    determinant = dd * aa - da * da
    if dd < 0 and determinant > 0:
        departure, arrival = sines[0] - (aa * d - da * a) / determinant, sines[1] - (dd * a - da * d) / determinant
        # Past ±90° an atom stops at the end, or comes in at the other as it does on a λ/2 lattice.
        for wrap in (False, True):
            moved = np.array([departure, arrival])
            for end in range(2):
                moved[end] = (moved[end] + 1) % 2 - 1 if wrap else min(max(moved[end], -1.0), 1.0)
            leaving, coming = steering_rows(rest.tx, moved[:1])[0], steering_rows(rest.rx, moved[1:])[0]
            there = correlation(rest, leaving, coming)[0]
            if power(there) > power(z):
                z, sines[0], sines[1] = there, moved[0], moved[1]
                _copy(leaving, departing)
                _copy(coming, arriving)
            if max(abs(departure), abs(arrival)) <= 1:
                break
    return z / rest.y.size


@kernel
def _copy(source: Complexes, target: Complexes) -> None:
    """Slice assignment, without the seconds that Numba takes to compile it."""
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def _refit_gains(rest: Look, gains: Complexes, departing: Complexes, arriving: Complexes) -> None:
    """Make `gains` the least-squares ones, and keep their residual `rest` in step."""
    gram, gram_r = gram_of(departing), gram_of(arriving)
    matched = np.empty(len(gains), np.complex128)
    for i in range(len(gains)):
        matched[i] = correlation(rest, departing[i], arriving[i])[0]
        for j in range(i + 1):
            gram[i, j] *= gram_r[i, j]
        gram[i, i] *= 1 + _LEAST_LOADING
    for i, change in enumerate(solve_from(whitener(gram), matched)):
        gains[i] += change
        _add_atom(rest.y, -change, departing[i], arriving[i])


@kernel
def refined(look: Look, start: Reals) -> Atoms:
    """Cyclic refinement from (atoms, 2) sines: each atom in turn takes a Newton step on what the others leave."""
    sines = start.copy()
    gains = np.zeros(len(start), np.complex128)
    rest = Look(look.y.copy(), look.tx, look.rx)
    departing, arriving = steering_rows(look.tx, sines[:, 0].copy()), steering_rows(look.rx, sines[:, 1].copy())
    _refit_gains(rest, gains, departing, arriving)
    for _ in range(_MOST_ROUNDS):
        before = energy(rest.y)
        for k in range(len(sines) - 1, -1, -1):  # the newest atom has the furthest to go
            _add_atom(rest.y, gains[k], departing[k], arriving[k])
            gains[k] = _newton_step(rest, sines[k], departing[k], arriving[k])
            _add_atom(rest.y, -gains[k], departing[k], arriving[k])
        _refit_gains(rest, gains, departing, arriving)
        if not _EXPLAINED * look.y.size < energy(rest.y) < (1 - _LEAST_PROGRESS) * before:
            break
    return Atoms(sines, gains, rest.y)


def grown(look: Look, most: int, next_sines: Callable[[Atoms], Reals]) -> Atoms:
    """Add an atom at `next_sines` and refine all, until there are `most` or nothing is left to explain."""
    atoms = Atoms(np.empty((0, 2)), np.empty(0, np.complex128), look.y)
    while len(atoms.gains) < most and energy(atoms.residual) > _EXPLAINED * look.y.size:
        atoms = refined(look, np.concatenate([atoms.sines, next_sines(atoms)[None]]))
    return atoms


@kernel
def misfit(grams: Complexes, matched: Complexes, subset: Integers, whole: float, indirect_weight: float) -> float:
    """(1 − w) log R_direct + w log R_all: the least-squares residuals of a subset's K direct and of all its K² paths.

    R_direct alone mistakes indirect paths for noise, and R_all alone spends K² gains on fitting noise.
    `grams` holds the loaded Gram matrices of all candidates: receive, transmit, and of their direct paths.
    `whole` is the look's energy.
    """
    count = len(subset)
    own = np.empty((3, count, count), np.complex128)
    for kind in range(3):
        for i in range(count):
            for j in range(i + 1):
                own[kind, i, j] = grams[kind, subset[i], subset[j]]
    white_r, white_t, white = whitener(own[0]), whitener(own[1]), whitener(own[2])
    direct = every = whole
    for i in range(count):
        total = 0j
        for k in range(i + 1):
            total += white[i, k] * matched[subset[k], subset[k]]
        direct -= power(total)
        for j in range(count):  # the K² paths' Gram matrix is a Kronecker product, and so is its whitener
            total = 0j
            for k in range(i + 1):
                for m in range(j + 1):
                    total += white_r[i, k] * matched[subset[k], subset[m]] * white_t[j, m]
            every -= power(total)
    floor = _EXPLAINED * whole
    return (1 - indirect_weight) * np.log(max(direct, floor)) + indirect_weight * np.log(max(every, floor))


@kernel
def _best_subset(grams: Complexes, matched: Complexes, count: int, whole: float, indirect_weight: float) -> Integers:
    """Fill each of `count` places with the candidate that fits best, then go round again until none changes."""
    subset = np.zeros(count, np.int64)
    free = np.ones(len(matched), np.bool_)
    settled = 0
    for step in range(count * (1 + _MOST_SWEEPS)):
        place, held, lowest = step % count, -1, np.inf
        if step >= count:
            held = subset[place]
            free[held] = True
        best = held
        for candidate in range(len(matched)):
            if free[candidate]:
                subset[place] = candidate
                value = misfit(grams, matched, subset[: step + 1], whole, indirect_weight)
                if value < lowest:
                    best, lowest = candidate, value
        subset[place], free[best] = best, False
        settled = settled + 1 if best == held else 1
        if settled == count:
            break
    return subset


def read_out(
    look: Look, candidates: Reals, targets: int, noise: float, indirect_weight: float, loading: float
) -> Reals:
    """The `targets` of the `candidates` sines with the least `misfit`. If there are too few, some are repeated.

    `noise` is the noise's share of the power. The more there is, the less the indirect paths count, as they sink
    into it first. The Gram matrices' diagonals grow by the share `loading` × `noise`, or two sines close together
    would fit the noise around one strong target with large and opposite gains.
    """
    departing, arriving = steering_rows(look.tx, candidates), steering_rows(look.rx, candidates)
    gram_r, gram_t = gram_of(arriving), gram_of(departing)
    grams = np.array([gram_r, gram_t, gram_r * gram_t])
    grams *= 1 + (loading * noise + _LEAST_LOADING) * np.eye(len(candidates))
    matched = inner(arriving, inner(departing, look.y))
    weight = indirect_weight / (1 + noise / _HALVING_NOISE)
    subset = _best_subset(grams, matched, min(targets, len(candidates)), energy(look.y), weight)
    return np.resize(candidates[subset], targets)


def noise_share(residual: Complexes, freedom: int) -> float:
    """The noise's share of a normalised look's power, from the residual of a fit with `freedom` complex unknowns."""
    return energy(residual) / max(residual.size - freedom, 1)


def read_off_grid(look: Look, atoms: Atoms, targets: int, indirect_weight: float, loading: float) -> Reals:
    """`read_out` among the atoms' departures and arrivals.

    An atom whose two ends are within a cell may be a direct path, so it also offers their mean, each weighted by
    its array's precision.
    """
    departure, arrival = atoms.sines.T
    spread_t, spread_r = look.tx @ look.tx / len(look.tx), look.rx @ look.rx / len(look.rx)
    means = departure + (arrival - departure) * (spread_r / (spread_t + spread_r))
    close = np.abs(arrival - departure) < 2 / resolving_cells(look.tx, look.rx)
    candidates = np.unique(np.concatenate([departure, arrival, means[close]]))
    noise = noise_share(atoms.residual, 2 * len(atoms.gains))
    return read_out(look, candidates, targets, noise, indirect_weight, loading)
