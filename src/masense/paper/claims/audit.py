"""The job that gathers every reading's verdicts and curves, and says of each claim on which readings it depends."""

from typing import Any

import pandas as pd

from masense.files import write_text
from masense.paper.claims.page import signature
from masense.paper.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from masense.paper.readings import MORE_TRIALS, OURS, READINGS, prefix
from masense.store import paths
from masense.store.provenance import stamp
from masense.store.tables import read_table, write_table

_KEY = """\
*Holds*: our reading reproduces it, and no other refutes it. *Fails* is the reverse. *Open*: no reading decides it. What
"dB" means counts as a reading too. Each reading's figures and intervals are in the claims.md of its own folder."""


def _word(rows: pd.DataFrame) -> str:
    """For one claim and one meaning of "dB"."""
    decided = rows[rows["verdict"] != INCONCLUSIVE]
    if decided.empty:
        return "open"
    if decided["verdict"].nunique() > 1 or not decided["reading"].isin([OURS, MORE_TRIALS]).any():
        return "depends"
    return "holds" if decided["verdict"].iloc[0] == REPRODUCED else "fails"


def overall(rows: pd.DataFrame) -> str:
    """From one claim's verdicts under each reading and meaning."""
    words = {_word(each) for _, each in rows.groupby("meaning")}
    return words.pop() if len(words) == 1 else "depends"


def readings_with(verdict: str, rows: pd.DataFrame) -> str:
    """Those that give one claim this verdict, in words. For each meaning of "dB", if that matters."""
    everything, texts = list(rows["reading"].unique()), {}
    for meaning, each in rows.groupby("meaning", sort=False):
        names = list(each.loc[each["verdict"] == verdict, "reading"].unique())
        texts[meaning] = "; ".join(READINGS[name].title for name in names)
        if len(names) > len(everything) / 2:
            texts[meaning] = "all" if names == everything else f"{len(names)} of {len(everything)}"
    if len(set(texts.values())) == 1:
        return texts.popitem()[1]
    return "<br>".join(f"in {meaning}: {text}" for meaning, text in texts.items() if text)


def _row(claim: str, rows: pd.DataFrame) -> str:
    cells = (readings_with(verdict, rows) for verdict in (REPRODUCED, INCONCLUSIVE, NOT_REPRODUCED))
    return f"| {claim} | **{overall(rows)}** | {' | '.join(cells)} |"


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    names, provenance = arguments["readings"], stamp(arguments["parameters"], fingerprint=fingerprint)

    def gathered(path: Any, experiment: str = "") -> pd.DataFrame:
        tables = {name: read_table(path(prefix(name) + experiment))[0] for name in names}
        return pd.concat(tables, names=["reading"]).reset_index("reading").reset_index(drop=True)

    verdicts = gathered(paths.verdicts_path)
    write_table(paths.AUDIT_VERDICTS, verdicts, provenance)
    write_table(paths.AUDIT_PRIORS, gathered(paths.curves_path, "priors"), provenance)
    rows = [_row(str(claim), each) for claim, each in verdicts[~verdicts["by_median"]].groupby("claim", sort=False)]
    header = [f"| the paper's claim | overall | {REPRODUCED} under | {INCONCLUSIVE} under | {NOT_REPRODUCED} under |"]
    lines = ["# The paper's claims under every reading", "", signature(fingerprint), "", *header, "|---" * 5 + "|"]
    write_text(paths.AUDIT_CLAIMS, "\n".join([*lines, *rows, "", _KEY, ""]))
