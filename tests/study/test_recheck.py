"""Stored numbers are run again before they are used, on the real workflow. No input here is one that tracing sees."""

import re

import numpy as np
import pandas as pd
import pytest
from studies import Folder

pytestmark = pytest.mark.workflow

CHANGING = """
import importlib, os
import numpy as np, pandas as pd

def by_name(looks, targets):
    return [importlib.import_module("two").ANGLE]

def if_there(looks, targets):
    return [float(np.load("data/cal.npy")) if os.path.exists("data/cal.npy") else 10]

def written_once(looks, targets):
    if not os.path.exists("data/own.npy"):
        np.save("data/own.npy", 20)
    return [float(np.load("data/own.npy"))]

def from_parquet(looks, targets):
    return pd.read_parquet("data/table.parquet").angle

def rounded(looks, targets):
    return [40 + float(os.environ["ROUNDING"])]
"""
METRIC = """
import numpy as np
LIMIT = float(np.load("data/limit.npy"))
def beyond(true_deg, estimate):
    return true_deg[0] > LIMIT
"""
RANDOM = """
import os
import numpy as np

OF_THIS_PROCESS = np.random.uniform(-9, 9)

def scene(rng, targets):
    angle = np.random.uniform(-60, 60)
    return [angle], lambda tx, rx, look: np.exp(2j * np.pi * np.add.outer(rx, tx) * np.sin(np.radians(angle)))

def by_process(looks, targets):
    return [OF_THIS_PROCESS]

def fragile(looks, targets):
    return [1 / ("NO_GPU" not in os.environ)]
"""


def output_of(folder, config, *flags):
    targets = [f"results/{name}/curves.parquet" for name in config["experiments"]]
    done = folder.call(folder.command(config, *targets, *flags))
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_any_input_that_changes_the_numbers_reruns_them_and_rounding_does_not(tmp_path, monkeypatch):
    folder, names = Folder(tmp_path), ["by_name", "if_there", "written_once", "from_parquet", "rounded"]
    (tmp_path / "data").mkdir()
    (tmp_path / "mine.py").write_text(CHANGING)
    (tmp_path / "scores.py").write_text(METRIC)
    experiments = {
        "mine": {"methods": [f"mine.{name}" for name in names]},
        "scored": {"methods": ["omp"], "metrics": ["scores.beyond"], "trials": 60},
    }
    config = {"trials": 3, "targets": 1, "experiments": experiments}

    def write_inputs(step):
        (tmp_path / "two.py").write_text(f"ANGLE = {step}")
        pd.DataFrame({"angle": [30.0 + step]}).to_parquet(tmp_path / "data/table.parquet")
        np.save(tmp_path / "data/limit.npy", 80 - 10 * step)
        monkeypatch.setenv("ROUNDING", str(step * 1e-9))

    write_inputs(0)
    assert "gives other numbers" not in output_of(folder, config)
    write_inputs(1)
    np.save(tmp_path / "data/cal.npy", 11)
    np.save(tmp_path / "data/own.npy", 21)
    assert "the curves of scored" in output_of(folder, config, "--dry-run")
    assert not [*tmp_path.rglob("retired"), *tmp_path.rglob("renewal-*")]
    said = re.findall(r"(\S+) no longer gives the numbers that are stored", output_of(folder, config))
    assert {"mine.if_there", "mine.written_once", "scores.beyond"} <= set(said)
    assert folder.table().estimate_deg.unique().tolist() == [1, 11, 21, 31, 40]
    scored = folder.table(experiment="scored")
    assert scored.beyond.tolist() == (scored.true_deg > 70).tolist() != (scored.true_deg > 80).tolist()
    assert "Nothing to be done" in output_of(folder, config, "--dry-run")


def test_a_function_that_does_not_repeat_is_named_and_not_rerun_and_its_looks_are_of_one_scene(tmp_path, monkeypatch):
    folder = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(RANDOM)
    experiments = {
        "mine": {"scene": "mine.scene", "methods": ["joint"], "designs": ["crb"]},
        "other": {"methods": ["mine.by_process", "mine.fragile"]},
    }
    config = {"trials": 5, "targets": 1, "experiments": experiments}
    first = output_of(folder, config)
    assert folder.table().error_deg.max() < 0.5
    monkeypatch.setenv("NO_GPU", "1")
    second = output_of(folder, config)
    for output in (first, second):
        assert sorted(re.findall(r"masense: (.*) gives other numbers", output)) == ["mine.by_process", "mine.scene"]
    assert "Nothing to be done" in second
    assert re.search("could not be run again here.*mine.fragile failed.*ZeroDivisionError", second)
