"""For figures that draw on several experiments, each of which comes as its curves and its settings."""

from typing import Any

import pandas as pd

from masense.aliases import Options


def separated(tables_and_settings: tuple[pd.DataFrame | Options, ...]) -> tuple[list[pd.DataFrame], list[Options]]:
    tables = [each for each in tables_and_settings if isinstance(each, pd.DataFrame)]
    return tables, [each for each in tables_and_settings if not isinstance(each, pd.DataFrame)]


def value_of(curves: pd.DataFrame, settings: Options, key: str) -> Any:
    """Of a key that is the same at all points. It has a column only if it was listed."""
    return curves[key].iloc[0] if key in curves else settings.get(key)
