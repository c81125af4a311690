"""Write the config's reference tables from the options' declarations."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

from masense.options.checking import allowed_values
from masense.options.declaring import REQUIRED, Option
from masense.sensing.functions import built_ins
from masense.trials.keys import HARDWARE, JOBS, RUN, TRIAL


def fill_tables(page: Path, tables: Mapping[str, str]) -> None:
    """A table goes between `<!-- table NAME -->` and `<!-- end -->`."""

    def filled(match: re.Match[str]) -> str:
        return f"<!-- table {match[1]} -->\n\n{tables[match[1]]}\n<!-- end -->" if match[1] in tables else match[0]

    page.write_text(re.sub(r"(?s)<!-- table (\w+) -->.*?<!-- end -->", filled, page.read_text("utf-8")), "utf-8")


def _table(options: Mapping[str, Option], readers: Mapping[str, list[str]] | None = None) -> str:
    rows = [["key", "default", "values", *["read by"] * bool(readers), "meaning"]]
    rows.append(["---"] * len(rows[0]))
    for key, option in options.items():
        default = "" if option.default is REQUIRED else json.dumps(option.default).removesuffix(".0")
        values = allowed_values(option).removeprefix("a number from ").removeprefix("a whole number from ")
        read_by = [", ".join(f"`{name}`" for name in readers[key])] if readers else []
        rows.append([f"`{key}`", default, values, *read_by, option.meaning])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _options_table(kind: str) -> str:
    functions = built_ins(kind)
    options = {
        key: option
        for function in functions
        for key, option in function.form.options.items()
        if key not in function.traits.told
    }
    readers = {key: [function.name for function in functions if function.reads(key)] for key in options}
    return _table(options, readers if len(functions) > 1 else None)


def key_tables() -> dict[str, str]:
    tables = {"run": _table(RUN | JOBS), "trial": _table(TRIAL), "hardware": _table(HARDWARE)}
    return tables | {kind: _options_table(kind) for kind in ("scene", "method", "design")}


if __name__ == "__main__":
    fill_tables(Path("config/README.md"), key_tables())
