"""The one door: a method, design, scene, link or metric, built in or a user's, named or given, becomes a `Function`."""

import copy
import dataclasses
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib import import_module
from typing import Any, Self

import numpy as np

from masense.aliases import Options
from masense.estimators.antennas import with_real_antennas
from masense.estimators.field import FieldOptions, within_field
from masense.estimators.traits import Traits
from masense.link.paths import Link
from masense.model.antennas import AntennaOptions
from masense.model.blocks import COHERENT
from masense.options.checking import checked, unknown
from masense.options.declaring import REQUIRED, Option, defaults, is_plugin, options_of
from masense.plugins.loading import find_input, load
from masense.plugins.registry import BUILT_IN
from masense.plugins.signatures import Form, read_form
from masense.result import Estimate, Look

ADAPTERS = "masense.plugins.adapters"  # imported by name, so that built-in functions do not depend on it
# Released programs may have options of these names. trials/routes.py says who then gets the key.
_SINCE_1_3 = (
    *("precision_db", "max_trials", "largest_error_deg", "metrics", "antennas", "equal_energy"),
    *("port_spacing", "max_travel", "coherence", "mutual_coupling", "element_pattern", "gain_error"),
    *("frames", "separation_deg", "powers_db"),
)
_SINCE_1_4 = (
    *("symbols", "correlation", "snr_per_source", "forward_backward", "smoothing", "rooting"),
    *("plot", "pairing", "detection_deg", "stress_trials"),
    *("link", "link_snr_db", "min_rate", "user_positions", "paths", "rate_starts", "random_arrays", "among"),
)
LATER_KEYS = (*_SINCE_1_3, *_SINCE_1_4)

Choice = str | Callable[..., Any] | Mapping[str, Any]  # a name, a function, or either under "name" with its options


def _copied(value: Any) -> Any:
    """So that what a user's function changes in its options does not reach the next trial. Its objects stay its own."""
    if type(value) is dict:
        return {key: _copied(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_copied, value))
    if isinstance(value, Link):
        return copy.deepcopy(value)
    return copy.copy(value) if isinstance(value, set | np.ndarray) else value


@dataclass(frozen=True, eq=False)
class Function:
    """Called with its kind's two arguments, it runs with `options`."""

    kind: str
    name: str
    call: Callable[..., Any]
    form: Form
    traits: Traits
    built_in: bool
    options: Options
    depends_on: tuple[str, ...] = ()  # the files that its entry lists

    def __call__(self, *arguments: Any, **more: Any) -> Any:
        options = self.loaded_options if self.built_in else _copied(self.loaded_options)
        return self.call(*arguments, **options, **more)

    @cached_property
    def helpers(self) -> dict[str, str]:
        """Those of its options that name a function of the user's."""
        return {key: each for key, each in self.options.items() if is_plugin(each) and self.option(key).takes_function}

    @cached_property
    def loaded_options(self) -> Options:
        return {**self.options, **{key: load(name) for key, name in self.helpers.items()}}

    @cached_property
    def assumed(self) -> Options:
        """What a method takes the looks and the antennas to be, if not independent and ideal."""
        options, keys = self.loaded_options, options_of(AntennaOptions) if self.built_in else ()
        assumed = {key: options[key] for key in keys if options.get(key) is not None}
        is_coherent = isinstance(coherence := options.get("coherence"), str) and coherence in COHERENT
        return assumed | ({"coherence": coherence} if is_coherent else {})

    @property
    def users_names(self) -> list[str]:
        """Of all functions of the user's that a call enters."""
        return [*([] if self.built_in else [self.name]), *self.helpers.values()]

    @property
    def module(self) -> str:
        """The module of ours that a call enters."""
        return self.call.__module__ if self.built_in else ADAPTERS

    @property
    def values(self) -> dict[str, Any]:
        """Its options, with those of its defaults that a stored file can hold."""
        plain = (bool, int, float, str, type(None))
        stored = {key: each for key, each in defaults(self.form.options).items() if type(each) in plain}
        return stored | dict(self.options)

    @property
    def takes_link(self) -> bool:
        """Whether it is a design that is told of the user, if there is one."""
        return self.kind == "design" and "link" in self.form.options and self.reads("link")

    def told(self, values: Options) -> Self:
        """With those of these checked values that it has an option for."""
        return self.with_checked_options({key: each for key, each in values.items() if key in self.form.options})

    def reads(self, key: str) -> bool:
        """Whether a key that is set for all functions reaches this one. In release 1 none reached a plug-in."""
        passes_on = self.form.takes_any and key in built_in_options(self.kind)
        return not self.form.released and (key in self.form.options or passes_on)

    def claims(self, key: str) -> bool:
        """Whether it takes one of the `LATER_KEYS` for itself."""
        is_own = key in self.form.options or self.kind == "scene"
        return key in LATER_KEYS and not self.built_in and is_own and self.reads(key)

    def option(self, name: str) -> Option:
        if name in self.form.options:
            return self.form.options[name]
        if self.form.takes_any and isinstance(name, str):
            ours = {} if name in _SINCE_1_4 else built_in_options(self.kind)  # released programs gave these any value
            return ours.get(name, Option(Any, None))
        raise unknown("option", name, self.form.options)

    def with_options(self, given: Options, later: Container[str] = ()) -> Self:
        """`later` are options that it will be told, and so need not be given."""
        values = {name: checked(name, value, self.option(name)) for name, value in given.items()}
        for name, option in self.form.options.items():
            if option.default is REQUIRED and not (name in values or name in self.options or name in later):
                raise ValueError(f"{self.name} needs the option {name}")
        function = self.with_checked_options(values) if values else self
        for name in function.helpers.values():
            load(name)  # so that a wrong name is refused now
        return function

    def with_checked_options(self, values: Options) -> Self:
        return dataclasses.replace(self, options={**self.options, **values})


def _nothing(looks: tuple[Look, ...], targets: int | None, **assumed: Any) -> Estimate:
    return Estimate(angles_deg=np.empty(0), looks=looks)


_TAKES_ALL = Traits(counts=True, fuses=True, planes=True, precoders=True, estimates=False)
NO_METHOD = Function("method", "no-method", _nothing, Form({}), _TAKES_ALL, True, {})  # for the bounds alone


@cache
def _built_in(kind: str, name: str) -> Function:
    module, _, attribute = BUILT_IN[kind][name].rpartition(".")
    call = getattr(import_module(module), attribute)
    form, traits = read_form(kind, name, call), getattr(call, "traits", Traits())
    # A method that is told the scene knows its field of view and its antennas.
    if kind == "method" and not traits.from_experiment:
        call = call if "max_angle_deg" in form.options else within_field(call)
        call = with_real_antennas(call, "mutual_coupling" in form.options)
        form = form._replace(options=options_of(FieldOptions) | options_of(AntennaOptions) | form.options)
    return Function(kind, name, call, form, traits, True, defaults(form.options))


def built_ins(kind: str) -> list[Function]:
    return [_built_in(kind, name) for name in BUILT_IN[kind]]


@cache
def built_in_options(*kinds: str) -> dict[str, Option]:
    """The options that can be set for all functions at once: not those that one must be given, or is told."""
    options = [
        (name, option)
        for kind in kinds
        for function in built_ins(kind)
        for name, option in function.form.options.items()
        if name not in function.traits.from_experiment
    ]
    required = {name for name, option in options if option.default is REQUIRED}
    return {name: option for name, option in options if name not in required}


def readable_options(functions: Iterable[Function]) -> dict[str, Option]:
    return {name: option for each in functions for name, option in each.form.options.items() if each.reads(name)}


def no_effect(key: str, *kinds: str) -> str:
    """The notice for an option of built-in functions of these kinds, of which none takes part."""
    readers = [each.name for kind in kinds for each in built_ins(kind) if key in each.form.options]
    meaning = built_in_options(*kinds)[key].meaning
    return f"{key} has no effect, as nothing here reads it. It is an option of {', '.join(readers)}: {meaning}"


def _unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    return function.func if isinstance(function, partial) else function


def _name_of(function: Callable[..., Any]) -> str:
    inner = _unwrapped(function)
    return getattr(inner, "__name__", type(inner).__name__)


def _always(given: Link) -> Callable[[np.random.Generator], Link]:
    def link(rng: np.random.Generator) -> Link:
        return given

    return link


def find(kind: str, choice: Any) -> Function:
    """The function with its default options. A signature that does not fit its kind is refused here."""
    if isinstance(choice, str) and choice in BUILT_IN[kind]:
        return _built_in(kind, choice)
    if kind == "link" and isinstance(choice, Link):
        return find(kind, _always(choice))
    if not (callable(choice) or is_plugin(choice)):
        if not BUILT_IN[kind]:
            raise ValueError(f"a {kind} is a function of yours, named as module.function, and not {choice!r:.80}")
        raise unknown(kind, choice, BUILT_IN[kind])
    name, function = (_name_of(choice), choice) if callable(choice) else (choice, load(choice))
    form = read_form(kind, name, function)
    call = partial(getattr(import_module(ADAPTERS), kind), name, function, form.released)
    traits = getattr(_unwrapped(function), "traits", None)
    if not isinstance(traits, Traits):
        is_current = not form.released
        traits = Traits(counts=True, fuses=is_current, planes=is_current, precoders=is_current)
    coherence = defaults(form.options).get("coherence")  # the loop must know of it, even if nobody sets it
    return Function(
        kind, name, call, form, traits, False, {"coherence": coherence} if str(coherence) in COHERENT else {}
    )


def split_choice(kind: str, choice: Choice) -> tuple[Function, dict[str, Any]]:
    """The function, and what else its entry holds."""
    if not isinstance(choice, Mapping):
        return find(kind, choice), {}
    if "name" not in choice:
        example = next(iter(BUILT_IN[kind]), "module.function")
        raise ValueError(f"a {kind} with options needs a name, as in {{name: {example}, ...}}")
    function, rest = find(kind, choice["name"]), {key: value for key, value in choice.items() if key != "name"}
    if "depends_on" in rest and not (function.built_in or "depends_on" in function.form.options):
        listed = rest.pop("depends_on")
        files = tuple(map(find_input, listed if isinstance(listed, list | tuple) else [listed]))
        function = dataclasses.replace(function, depends_on=files)
    return function, rest


@cache
def _with_defaults(kind: str, name: str) -> Function:
    return _built_in(kind, name).with_options({})


def choose(
    choices: Mapping[str, Choice], shared: Options, others: Mapping[str, Option], told: Options | None = None
) -> list[Function]:
    """A function of each kind, with its own options and those of `shared` that it reads.

    `others` are the caller's own keys, which reach no function that does not claim them. An option of a built-in
    that was not chosen is checked and left out, so that one call can serve several methods. A design that
    takes a link gets those of the `told` values that it has options for.
    """
    if not (shared or told) and all(
        isinstance(choice, str) and choice in BUILT_IN[kind] for kind, choice in choices.items()
    ):
        return [_with_defaults(kind, choice) for kind, choice in choices.items()]
    entries = [split_choice(kind, choice) for kind, choice in choices.items()]
    if told:
        entries = [(function.told(told) if function.takes_link else function, own) for function, own in entries]
    claimed = {key for key in shared for function, _ in entries if function.claims(key)}
    shared = {key: value for key, value in shared.items() if key not in others or key in claimed}
    for key, value in shared.items():
        if not any(function.reads(key) for function, _ in entries):
            known = built_in_options(*choices)
            if key not in known:
                own = readable_options(function for function, _ in entries)
                raise unknown("option", key, {**known, **others, **own})
            checked(key, value, known[key])
    for _, own in entries:
        own.pop("label", None)  # so that an experiment's entry serves here too
    return [
        function.with_options(
            {key: shared[key] for key in shared if (function.claims if key in claimed else function.reads)(key)} | own
        )
        for function, own in entries
    ]
