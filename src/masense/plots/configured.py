"""An experiment's key `plot`, which holds keywords of `plot` for the experiment's own figure."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.options.checking import unknown
from masense.options.text import parsed
from masense.plots.api import plot, prepared
from masense.scoring.columns import CURVE_COLUMNS, beside, with_limits
from masense.scoring.curves import curve_table

_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(plot).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY and name != "ax"
}
_SWITCHES = ("math", "intervals")
_AS_GIVEN = ("labels", "styles")  # `--config` gives all values as text, and only these are meant to stay so


def checked_keywords(given: Any, keys: Sequence[Options], metrics: Iterable[str]) -> dict[str, Any]:
    """Before any trial. They are tried on curves with these `keys` and users' `metrics`, and made-up values."""
    if not isinstance(given, Mapping):
        raise ValueError(f"expected keywords of masense.plot, such as {{x: frames, width: column}}, not {given!r:.80}")
    for name in (name for name in given if name not in _DEFAULTS):
        raise unknown("keyword", name, list(_DEFAULTS))
    keywords = {name: value if name in _AS_GIVEN else parsed(value) for name, value in given.items()}
    for name in (name for name in _SWITCHES if not isinstance(keywords.get(name, False), bool)):
        raise ValueError(f"{name} must be true or false, not {keywords[name]!r:.80}")
    theirs = dict.fromkeys(with_limits(*metrics), 1.0)
    values = beside(theirs, dict.fromkeys(CURVE_COLUMNS, 1.0)) | theirs
    prepared(curve_table(keys, [values] * len(keys)), ax=None, **_DEFAULTS | keywords)
    return keywords


def configured(curves: pd.DataFrame, settings: Options, **keywords: Any) -> Figure:
    curves.attrs.update(settings.items())
    return plot(curves, **keywords)
