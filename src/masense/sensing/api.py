"""`estimate` and `sense`, and the steps they are made of, which the workflow and the command line share."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from numpy.typing import ArrayLike

from masense import parameters
from masense.aliases import Options, Reals
from masense.model.arrays import check_room
from masense.result import Estimate, Look
from masense.sensing.checks import checked_look, checked_targets
from masense.sensing.registry import DESIGNS, METHODS, check_name, first_array, is_plugin

Measure = Callable[[Reals, Reals], ArrayLike]

SENSE_OPTIONS = parameters.ARRAYS | parameters.ESTIMATION | parameters.DESIGN


def estimate(
    y: ArrayLike, tx: ArrayLike, rx: ArrayLike, targets: int | None = None, method: str = "joint", **options: Any
) -> Estimate:
    """Estimate the targets' angles from one look.

    A target at θ from broadside gives y[n, m] ∝ exp(+j2π(rx[n] + tx[m]) sin θ).

    Args:
        y: (receivers, transmitters) matched-filter output, on any scale.
        tx: transmit positions in wavelengths.
        rx: receive positions in wavelengths.
        targets: how many there are, or None to find out, which only `joint` can.
        method: omp, ncsp, csp, msp, music, joint, or `module.function` for your own.
        **options: the estimation keys of config/README.md, such as `false_alarm=0.001`.

    Raises:
        ValueError: for any input that cannot be used, naming the cause.
    """
    settings = parameters.resolved(options, parameters.ESTIMATION)
    return estimate_looks([checked_look(y, tx, rx)], targets, method, settings)


def sense(
    measure: Measure, targets: int | None = None, method: str = "joint", design: str = "crb", **options: Any
) -> Estimate:
    """Look, move the antennas, and look again.

    Args:
        measure: takes one look, `measure(tx, rx) -> y`. It is called twice.
        targets: as in `estimate`.
        method: as in `estimate`.
        design: ula, dpgd-paf, dpgd-taf, ipm-paf, sparse, crb, or `module.function` for your own.
        **options: the array, estimation and design keys of config/README.md, such as `tx_antennas=4`.

    Raises:
        ValueError: for any input that cannot be used. Names, counts and options are checked before the first look.
    """
    settings = parameters.resolved(options, SENSE_OPTIONS)
    check_available("method", method)
    check_available("design", design)
    checked_targets(targets, method, settings["tx_antennas"], settings["rx_antennas"])
    check_arrays(design, settings)
    first = estimate_looks([take_look(measure, *first_positions(design, settings))], targets, method, settings)
    second = take_look(measure, *next_positions(first, design, settings))
    return estimate_looks([*first.looks, second], targets, method, settings, first)


def check_available(kind: str, name: Any) -> None:
    """Refuse a "method" or a "design" that is neither built in nor a user's function that can be imported."""
    check_name(kind, name, METHODS if kind == "method" else DESIGNS)
    if is_plugin(name):
        _plugins().load(name)


def check_arrays(design: str | None, options: Options) -> None:
    """Refuse antenna counts and limits under which `design` has no array to offer."""
    for side in ("tx_antennas", "rx_antennas"):
        if design is not None:
            check_room(options[side], options["aperture"], options["min_spacing"])
    if design in DESIGNS and "riemann_points" in DESIGNS[design].options:
        import_module("masense.design.limits").mainlobe_limits(*first_positions(design, options), options)


def take_look(measure: Measure, tx: Reals, rx: Reals) -> Look:
    return checked_look(measure(tx.copy(), rx.copy()), tx, rx)


def first_positions(design: str | None, options: Options) -> tuple[Reals, Reals]:
    """Where the antennas stand for the first look; `design` is None if it is the only one."""
    entry = first_array(design)
    place, limits = entry.load(), [options[name] for name in entry.options]
    tx, rx = place(options["tx_antennas"], options["rx_antennas"], *limits)
    return tx, rx


def next_positions(first: Estimate, design: str, options: Options) -> tuple[Reals, Reals]:
    """Where `design` moves the antennas, given the estimate so far."""
    check_name("design", design, DESIGNS)
    for positions in (first.tx, first.rx):
        check_room(len(positions), options["aperture"], options["min_spacing"])
    tx, rx = (DESIGNS[design].load() if design in DESIGNS else _plugins().design(design))(first, options)
    return tx, rx


def estimate_looks(
    looks: Sequence[Look], targets: int | None, method: str, options: Options, earlier: Estimate | None = None
) -> Estimate:
    """Run `method` on checked looks at one scene. `earlier` is its estimate from all but the last of them."""
    check_name("method", method, METHODS)
    for look in looks:
        count = checked_targets(targets, method, len(look.tx), len(look.rx))
    run = METHODS[method].load() if method in METHODS else _plugins().method(method)
    result: Estimate = run(tuple(looks), count, earlier, options)
    return result


def _plugins() -> Any:
    # Imported by name, so that built-in methods neither load nor depend on the adapters for users' code.
    return import_module("masense.sensing.plugins")
