"""Programs, plug-ins and a study folder of release 1. That release wrote release_1/, so never regenerate it."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from studies import STILL_RIGHT, TIMINGS, Folder

RELEASED = Path(__file__).parent / "release_1"
SNAKEMAKE = (sys.executable, "-m", "snakemake", "--cores", "2")
TOLERANCE = 2e-3  # another processor rounds differently, and a fit then stops a step sooner or later
WITH_ITS_TUNING = """
import runpy, sys
from masense.estimators.turbo_vbi.methods import TUNED
TUNED["active-set"]["ncsp"]["indirect_activity"] = 0.0098  # the one default that has been tuned to another value
runpy.run_path(sys.argv[1], run_name="__main__")
"""


@pytest.fixture
def folder(tmp_path):
    return Folder(shutil.copytree(RELEASED / "study", tmp_path / "study"))


def test_its_calls_and_plug_in_forms_give_its_numbers(folder):
    done = folder.call([sys.executable, "-W", "ignore", "-c", WITH_ITS_TUNING, RELEASED / "calls.py"])
    assert done.returncode == 0, done.stdout
    found, expected = json.loads(done.stdout[done.stdout.index("{") :]), (RELEASED / "calls.json").read_text()
    expected = json.loads(expected)
    for name in ("omp", "omp crb"):  # its read-out was at fault, so only the cells are pinned
        assert found.pop(name)[:3] == pytest.approx(expected.pop(name)[:3], abs=4)
    for name in [name for name in expected if name.endswith(" crb")]:  # it plans better, so only the angles are pinned
        assert found.pop(name)[:3] == pytest.approx(expected.pop(name)[:3], abs=0.1)
    assert found == {name: pytest.approx(values, abs=TOLERANCE) for name, values in expected.items()}


@pytest.mark.workflow
def test_its_study_folder_replays_and_runs_to_its_numbers(folder):
    chosen = ("--trial", "2", "--method", "my_methods.guess", "--design", "my_methods.spread", "--at", "snr_db=15")
    assert "look 2 (deg):  -20.147886   24.974965" in folder.masense("replay", "mine", *chosen).stdout

    done = folder.call([*SNAKEMAKE, "--forceall"])
    assert done.returncode == 0, done.stdout
    assert (folder.path / "results/figures/mine.png").exists()
    for name, read in (("estimates.parquet", pd.read_parquet), ("curves.csv", pd.read_csv)):
        found, expected = (read(each / "results/mine" / name) for each in (folder.path, RELEASED / "study"))
        assert list(found.columns[: expected.shape[1] - 1]) == list(expected.columns[:-1])
        # It scored detection wrongly too.
        expected = expected.drop(columns=TIMINGS).filter(regex=STILL_RIGHT).filter(regex="^(?!detection)")
        kept = expected.design != "crb"  # which plans better now
        assert_frame_equal(found[expected.columns][kept], expected[kept], atol=TOLERANCE)


@pytest.mark.workflow
def test_its_names_for_the_two_looks_still_set_resources_and_groups(folder):
    flags = ["--set-resources", "first_look:runtime=241", "second_look:mem_mb=4001", "--set-threads", "first_look=2"]
    flags += ["--groups", "second_look=later", "--group-components", "later=9", "--config", "trials=5"]
    done = folder.call([*SNAKEMAKE, "results/mine/curves.parquet", "--dry-run", "--verbose", *flags])
    assert done.stdout.count("Group job later") == 1, done.stdout[-2000:]
    (folder.path / "Snakefile").write_text(
        (folder.path / "Snakefile").read_text()
        + "\nfor rule_ in workflow.rules:\n"
        + "    print(rule_.name, *(f'{name}={each.raw}' for name, each in rule_.resources.items()))\n"
    )
    rules = folder.call([*SNAKEMAKE, "--list-rules", *flags]).stdout.splitlines()
    first, second = ({line.split()[0] for line in rules if mark in line} for mark in ("runtime=241", "mem_mb=4001"))
    assert first
    assert second
    assert not first & second
    assert not (first | second) & {"aggregate", "figure"}
    assert first == {line.split()[0] for line in rules if "_cores=2" in line}
