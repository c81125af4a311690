"""What a method, a design or a scene says of itself, beyond its options."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

from masense.aliases import Options
from masense.model.hardware import Hardware
from masense.result import Look

Method = TypeVar("Method", bound=Callable[..., Any])


class HardCases(NamedTuple):
    """How a scene draws its rare, hard cases often, with weights that undo this. Both also take its options."""

    draw: Callable[..., Any]  # (rngs, targets, energy) -> for each, what the scene returns and its weight
    faded_weight: Callable[..., float]  # (targets, energy) -> about that of a trial in which a target has faded
    most_weight: float


class Traits(NamedTuple):
    """Also a decorator, which attaches itself to the function."""

    counts: bool = False  # it takes `targets=None`
    fuses: bool = False  # it estimates from all looks and frames, and not from one
    planes: bool = False  # it takes planar arrays
    precoders: bool = False  # a method that takes looks with a precoder, or a design that gives one
    blind: bool = False  # a design that reads no estimate
    from_experiment: tuple[str, ...] = ()  # options that describe the experiment, which fills them in
    check: Callable[[Look, int, Options], None] | None = None  # of a made-up look, before any job starts
    # The legend's text, from a made-up first look, the targets, the options, and whether the antennas move.
    variant: Callable[[Look, int, Options, bool], str | None] | None = None
    needs_regular_arrays: Callable[[Options], bool] = lambda options: False  # so antennas may not move freely
    has_own_limit: bool = False  # on the number of targets, which may then exceed what a fit of their paths allows
    estimates: bool = True  # False for the stand-in of an experiment that has no method
    serves: Literal["link", "sensing"] | None = None  # a design that needs a user: alone, or beside targets
    needs_aperture: Callable[[Hardware, Options], float] = lambda hardware, options: 0.0  # for an array of its own
    # Of scenes. The functions take its options.
    has_targets: bool = True  # or else only a user, whose antennas the receivers are
    draw_many: Callable[..., Any] | None = None  # (rngs, targets) -> what it returns for each, but faster
    hard_cases: HardCases | None = None
    widest_deg: Callable[[Any], float] = lambda options: 90.0  # the furthest that a target may be from broadside
    suits_bayes: Callable[[Any], bool] = lambda options: False  # it draws from the prior of that method
    fills_cells: Callable[[Any], bool] = lambda options: False  # its targets lie at random in cells of their own
    farthest_range: Callable[[Any], float] = lambda options: 0.0  # of a target, in wavelengths, if it has a range
    has_unit_power: Callable[[Any], bool] = lambda options: True  # its echo is meant to, in an element
    notices: Callable[[Any], list[str]] = lambda options: []  # about options that its others leave without effect

    @property
    def plans_ahead(self) -> bool:
        """Whether it is a design that chooses the positions of all looks at once."""
        return "looks" in self.from_experiment

    @property
    def stands_still(self) -> bool:
        """Whether it is a design that gives every look the same array."""
        return self.blind and not self.plans_ahead

    def __call__(self, method: Method) -> Method:
        method.__dict__["traits"] = self
        return method


def handles(
    *, counting: bool = True, frames: bool = True, planes: bool = True, precoders: bool = True
) -> Callable[[Method], Method]:
    """A decorator that says what a method or a design of yours cannot do, so that it is never asked to.

    An experiment or a call that needs it is then refused with the reason, before any trial.

    Args:
        counting: whether the method finds the number of targets if `targets` is None.
        frames: whether the method takes looks with several frames.
        planes: whether the method or the design takes planar arrays.
        precoders: whether the method allows for a look's `precoder`.
    """
    for name, value in {"counting": counting, "frames": frames, "planes": planes, "precoders": precoders}.items():
        if not isinstance(value, bool):
            raise ValueError(f"{name} must be True or False, not {value!r:.80}")
    return Traits(counts=counting, fuses=frames, planes=planes, precoders=precoders).__call__
