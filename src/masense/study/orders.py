"""Orders and receipts keep results with fixed names (curves, figures, claims) in step with the config and the code.

A job's order is a file that says all it needs, and is one of its inputs. When done, the job leaves a receipt that
names the order. An order without its receipt is written anew, which makes it newer than the job's outputs, so the
job reruns even if Snakemake's own records are lost.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from masense.files import write_text
from masense.paper.catalogue import STORE
from masense.study.series import digest


def _receipt(order: Path) -> Path:
    return order.with_name("receipt")


def order_file(job: str, content: dict[str, Any], write: bool) -> Path:
    order = STORE / "orders" / job / f"{digest(content)}.json"
    receipt = _receipt(order)
    if write and not (order.exists() and receipt.exists() and receipt.read_text() == order.name):
        write_text(order, json.dumps(content))
    return order


@contextmanager
def fulfilling(order: Path) -> Iterator[dict[str, Any]]:
    _receipt(order).unlink(missing_ok=True)
    yield json.loads(order.read_text(encoding="utf-8"))
    write_text(_receipt(order), order.name)
