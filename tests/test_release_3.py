"""A program and a study folder of release 3. That release wrote release_3/, so never regenerate it."""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from studies import SNAKEMAKE, TIMINGS, Folder

import masense
from masense.store.shards import read_rows

RELEASED = Path(__file__).parent / "release_3"
STORED = RELEASED / "study/results"
CORRECTED = ["median_deg_lo", "median_deg_hi", "bound_rmse_deg_lo", "bound_rmse_deg_hi", "rmse_note"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_its_calls_give_its_numbers():
    found, expected = runpy.run_path(RELEASED / "calls.py")["found"], json.loads((RELEASED / "calls.json").read_text())
    assert found == {name: pytest.approx(values, rel=0.02) for name, values in expected.items()}


def test_its_seeds_draw_its_scenes_noise_and_weights():
    found, expected = runpy.run_path(RELEASED / "draws.py")["found"], json.loads((RELEASED / "draws.json").read_text())
    assert found == {name: pytest.approx(values, rel=1e-7) for name, values in expected.items()}


def test_its_tables_and_shards_open_whole():
    results = masense.load(STORED / "mine")
    assert_frame_equal(results.estimates, pd.read_parquet(STORED / "mine/estimates.parquet"))
    assert_frame_equal(results.curves, pd.read_parquet(STORED / "mine/curves.parquet"))
    shards = STORED.glob("store/*/*/0-4.parquet")
    assert [[row["trial"] for row in read_rows(shard.parent, 0, 4)] for shard in shards] == [[0, 1, 2, 3]] * 2


@pytest.mark.workflow
def test_its_study_folder_runs_to_its_numbers(tmp_path):
    folder = Folder(shutil.copytree(RELEASED / "study", tmp_path / "study"))
    done = folder.call([*SNAKEMAKE, "results/mine/curves.parquet", "--cores", "2", "--forceall"])
    assert done.returncode == 0, done.stdout
    for name in ("estimates", "curves"):
        expected = pd.read_parquet(STORED / f"mine/{name}.parquet").drop(columns=TIMINGS)
        expected = expected.drop(columns=CORRECTED, errors="ignore")
        assert_frame_equal(folder.table(name)[expected.columns], expected, atol=1e-6)
