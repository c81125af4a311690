"""What a function's signature says: which form it has, and which options it takes."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack, get_args, get_origin

from masense.link.user import ABOUT_THE_USER
from masense.options.declaring import REQUIRED, Option, option_from, options_of

_FORMS = {
    "method": ("looks", "targets"),
    "design": ("so_far", "hardware"),
    "scene": ("rng", "targets"),
    "link": ("rng",),
    "metric": ("true_deg", "estimate"),
}
_WHOLE_TRIAL = ("trial",)  # a metric's other form
_RELEASED_FORMS = {"method": ("y", "tx", "rx", "targets"), "design": ("first", "aperture", "min_spacing")}
_TELLING_NAMES = {"method": "looks", "design": "hardware"}  # no parameter of a released form holds such a thing
_TYPES: dict[type, Any] = {bool: bool, int: int | float, float: float, str: str}  # `width=2` may be set to 2.5


class Form(NamedTuple):
    options: dict[str, Option]
    released: bool = False  # it takes the arguments of release 1
    takes_earlier: bool = False  # a method that starts from its own estimate before the last look
    takes_any: bool = False  # it has plain `**options`
    takes_trial: bool = False  # a metric whose one argument is the whole `Trial`


def _takes(signature: inspect.Signature, arguments: tuple[str, ...], told: tuple[str, ...] = ()) -> bool:
    """Whether it can be called with these by position. Only keyword-only and `told` ones may then lack a value."""
    later = list(signature.parameters.values())[len(arguments) :]
    keywords = {each.name: None for each in later if each.name in told}
    keywords |= {name: None for name, each in signature.parameters.items() if each.kind is each.KEYWORD_ONLY}
    try:
        signature.bind(*arguments, **keywords)
    except TypeError:
        return False
    return True


def _annotation(function: Callable[..., Any], parameter: inspect.Parameter) -> Any:
    """As annotated, or else the type of its default."""
    annotation = parameter.annotation
    if isinstance(annotation, str):  # as under `from __future__ import annotations`
        try:
            annotation = eval(annotation, getattr(inspect.unwrap(function), "__globals__", {}))
        except Exception:  # a name that only a type checker sees
            annotation = REQUIRED
    return _TYPES.get(type(parameter.default), Any) if annotation is REQUIRED else annotation


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    """A decorated function has that of the one inside, unless the decorator names arguments of its own."""
    passes_on = not inspect.isfunction(function) or function.__code__.co_flags & inspect.CO_VARARGS
    try:
        return inspect.signature(function, follow_wrapped=bool(passes_on))
    except ValueError:  # compiled code may not tell
        return inspect.signature(lambda *arguments: None)


def read_form(kind: str, name: str, function: Callable[..., Any]) -> Form:
    signature = _signature(function)
    parameters = list(signature.parameters.values())
    arguments: tuple[str, ...] = _FORMS[kind]
    if kind == "metric" and _takes(signature, _WHOLE_TRIAL):
        is_named_so = tuple(signature.parameters)[:1] == _WHOLE_TRIAL
        arguments = _WHOLE_TRIAL if is_named_so or not _takes(signature, arguments) else arguments
    current = _takes(signature, arguments, ABOUT_THE_USER if kind == "design" else ())
    released = kind in _RELEASED_FORMS and _takes(signature, _RELEASED_FORMS[kind])
    if current and released:
        released = _TELLING_NAMES[kind] not in (parameter.name for parameter in parameters[:2])
    if not (current or released):
        raise ValueError(
            f"{name} takes ({', '.join(signature.parameters)}), but a {kind} takes ({', '.join(_FORMS[kind])}) "
            + "or (trial), " * (kind == "metric")
            + "and then only options, which have defaults or follow a *"
        )

    options, takes_any = dict[str, Option](), False
    for index, parameter in enumerate(parameters):
        is_argument = index < len(_RELEASED_FORMS[kind] if released else arguments)
        if parameter.kind is parameter.VAR_KEYWORD:
            annotation = _annotation(function, parameter)
            takes_any = get_origin(annotation) is not Unpack
            options |= {} if takes_any else options_of(*get_args(annotation))
        elif parameter.kind is parameter.KEYWORD_ONLY or (
            parameter.kind is parameter.POSITIONAL_OR_KEYWORD and not is_argument
        ):
            options[parameter.name] = option_from(_annotation(function, parameter), parameter.default)
    takes_earlier = kind == "method" and not released and options.pop("earlier", None) is not None
    return Form(options, released, takes_earlier, takes_any, arguments == _WHOLE_TRIAL)
