"""Write the tables of config keys and of warnings from their declarations."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

from masense.diagnostics.diagnose import OF_ESTIMATES, OF_LOOKS
from masense.options.checking import allowed_values
from masense.options.declaring import REQUIRED, Option
from masense.plugins.functions import built_ins
from masense.trials.keys import HARDWARE, JOBS, PRECISION, RUN, TRIAL, USER


def fill_tables(page: Path, tables: Mapping[str, str]) -> None:
    """A table goes between `<!-- table NAME -->` and `<!-- end -->`."""

    def filled(match: re.Match[str]) -> str:
        return f"<!-- table {match[1]} -->\n\n{tables[match[1]]}\n<!-- end -->" if match[1] in tables else match[0]

    page.write_text(re.sub(r"(?s)<!-- table (\w+) -->.*?<!-- end -->", filled, page.read_text("utf-8")), "utf-8")


def _table(options: Mapping[str, Option]) -> str:
    lines = ["| key | default | meaning |", "|---|---|---|"]
    for key, option in options.items():
        default = "" if option.default is REQUIRED else json.dumps(option.default).strip('"').removesuffix(".0")
        values = re.sub(
            r"^(a (whole )?number from|one of|true or false|a list of numbers) ?", "", allowed_values(option)
        )
        lines.append(f"| `{key}` | {default} | {option.meaning}{f' ({values})' * bool(values)} |")
    return "\n".join(lines) + "\n"


def _options_tables(kind: str) -> str:
    """A table for each set of functions that read the same options."""
    by_readers: dict[str, dict[str, Option]] = {}
    for function in (functions := built_ins(kind)):
        for key, option in function.form.options.items():
            if key not in function.traits.from_experiment:
                readers = ", ".join(f"`{each.name}`" for each in functions if each.form.options.get(key) == option)
                by_readers.setdefault(readers, {})[key] = option
    return "\n".join(f"{readers}:\n\n{_table(options)}" for readers, options in by_readers.items())


def key_tables() -> dict[str, str]:
    tables = {
        "run": _table(RUN | PRECISION | JOBS),
        "trial": _table(TRIAL),
        "hardware": _table(HARDWARE),
        "user": _table(USER),
    }
    return tables | {kind: _options_tables(kind) for kind in ("scene", "method", "design", "link")}


def warnings_table() -> str:
    lines = ["| warning | false alarms, at most |", "|---|---|"]
    for messages, rate in (*OF_LOOKS, *OF_ESTIMATES):
        finding = str(messages.__doc__).splitlines()[0].rstrip(".")
        lines.append(f"| {finding} | {f'{100 * rate:g}%' if rate else 'none'} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    fill_tables(Path("docs/measured-data.md"), {"warnings": warnings_table()})
    fill_tables(Path("config/README.md"), key_tables())
