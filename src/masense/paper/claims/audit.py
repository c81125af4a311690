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
*Holds*: our reading reproduces it, with ten times the trials, and no other refutes it. *Fails* is the reverse. *Open*:
no reading decides it. Each reading's figures and intervals are in the claims.md of its own folder."""


def overall(verdicts: dict[str, str]) -> str:
    """From one claim's verdict under each reading."""
    found, ours = set(verdicts.values()), verdicts.get(MORE_TRIALS, verdicts.get(OURS, INCONCLUSIVE))
    if found >= {REPRODUCED, NOT_REPRODUCED} or (ours == INCONCLUSIVE and len(found) > 1):
        return "depends"
    return {REPRODUCED: "holds", NOT_REPRODUCED: "fails", INCONCLUSIVE: "open"}[ours]


def _row(claim: str, verdicts: dict[str, str]) -> str:
    cells = []
    for verdict in (REPRODUCED, INCONCLUSIVE, NOT_REPRODUCED):
        titles = [READINGS[name].title for name, each in verdicts.items() if each == verdict]
        is_rest = len(titles) > len(verdicts) / 2
        cells.append("all" if len(titles) == len(verdicts) else "the rest" if is_rest else "; ".join(titles))
    return f"| {claim} | **{overall(verdicts)}** | {' | '.join(cells)} |"


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    names, provenance = arguments["readings"], stamp(arguments["parameters"], fingerprint=fingerprint)

    def gathered(path: Any, experiment: str = "") -> pd.DataFrame:
        tables = {name: read_table(path(prefix(name) + experiment))[0] for name in names}
        return pd.concat(tables, names=["reading"]).reset_index("reading").reset_index(drop=True)

    verdicts = gathered(paths.verdicts_path)
    write_table(paths.AUDIT_VERDICTS, verdicts, provenance)
    write_table(paths.AUDIT_PRIORS, gathered(paths.curves_path, "priors"), provenance)
    rows = [
        _row(str(claim), dict(zip(each["reading"], each["verdict"], strict=True)))
        for claim, each in verdicts[~verdicts["by_median"]].groupby("claim", sort=False)
    ]
    header = [f"| the paper's claim | overall | {REPRODUCED} under | {INCONCLUSIVE} under | {NOT_REPRODUCED} under |"]
    lines = ["# The paper's claims under every reading", "", signature(fingerprint), "", *header, "|---" * 5 + "|"]
    write_text(paths.AUDIT_CLAIMS, "\n".join([*lines, *rows, "", _KEY, ""]))
