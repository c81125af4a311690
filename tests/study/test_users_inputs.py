"""Whatever a user's function imports or opens, old numbers never pass as current. Each runs the real workflow."""

import shutil
import sys

import pytest
import yaml
from studies import REPOSITORY, Folder, study

import masense

pytestmark = pytest.mark.workflow

CURVES = "results/mine/curves.parquet"

# Each angle comes by another route, most of them only when a trial runs.
MANY_ROUTES = """
import importlib, pathlib, sys
import numpy as np
import in_working_directory

sys.path.insert(0, "lib")
import on_the_path

def guess(looks, targets):
    pathlib.Path("notes.txt").write_text(str(looks[0].y[0, 0]))
    by_name = importlib.import_module("by_name")
    in_folder = sum(float(file.read_text()) for file in pathlib.Path("parts").glob("*.txt"))
    return [in_working_directory.ANGLE, on_the_path.ANGLE, by_name.ANGLE, float(np.loadtxt("table.txt")), in_folder]
"""
FILES = {
    "in_working_directory.py": "ANGLE = 1",
    "lib/on_the_path.py": "ANGLE = 11",
    "configs/by_name.py": "ANGLE = 21",
    "table.txt": "31",
    "parts/a.txt": "41",
}
JITTED = """
import numba
from helper import angle

@numba.njit(cache=True)
def doubled():
    return 2 * angle()

def guess(looks, targets):
    return [doubled()]
"""
# As a library written in C would, it reads a file behind Python's back.
UNSEEN = """
import subprocess
import numpy as np

def read():
    return float(subprocess.check_output(["cat", "hidden.txt"]))

def guess(looks, targets):
    return [read()]

def scene(rng, targets):
    return [read()], lambda tx, rx, look: np.ones((len(rx), len(tx)), complex)

def zero(looks, targets):
    return [0]
"""


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def write(folder, files):
    for name, text in files.items():
        (folder.path / name).parent.mkdir(exist_ok=True)
        (folder.path / name).write_text(text)


def angles(folder, column="estimate_deg", experiment="mine"):
    return sorted(set(folder.table(experiment=experiment)[column]))


def test_every_helper_and_data_file_is_followed(folder, tmp_path_factory):
    config = yaml.safe_dump(study(2, targets=5, methods=["mine.guess"]))
    write(folder, FILES | {"configs/mine.py": MANY_ROUTES, "configs/study.yaml": config})
    options = ["--snakefile", REPOSITORY / "Snakefile", "--configfile", "configs/study.yaml", "--cores", "1"]

    def runs_trials(at, *more):
        done = at.call([sys.executable, "-m", "snakemake", CURVES, *options, *more])
        assert done.returncode == 0, done.stdout
        return "trials 0 to 1" in done.stdout

    assert runs_trials(folder)
    assert angles(folder) == [1, 11, 21, 31, 41]
    for name, text in (FILES | {"parts/b.txt": "1"}).items():
        write(folder, {name: text.replace("1", "2")})
        assert runs_trials(folder, "--dry-run"), name
        write(folder, FILES)
    write(folder, {name: text[:-1] + "2" for name, text in FILES.items()})
    assert runs_trials(folder)
    assert angles(folder) == [2, 12, 22, 32, 44]

    write(folder, {"lib/on_the_path.py": "ANGLE = 12  # a comment", "lib/unused.py": ""})
    assert not runs_trials(Folder(shutil.copytree(folder.path, tmp_path_factory.mktemp("copy") / "study")))
    write(folder, FILES)
    (folder.path / "parts/b.txt").unlink()
    assert not runs_trials(folder)
    assert angles(folder) == [1, 11, 21, 31, 41]


def test_numbas_own_cache_hides_no_edit(folder):
    for value in (3, 4):
        write(folder, {"mine.py": JITTED, "helper.py": f"import numba\n@numba.njit\ndef angle(): return {value}"})
        folder.run(study(1, targets=1, methods=["mine.guess"]), CURVES)
        assert angles(folder) == [2 * value]
    assert not list(folder.path.rglob("*.nbi"))


def test_an_entry_lists_what_cannot_be_seen(folder):
    config = study(1, targets=1, methods=[{"name": "mine.guess", "depends_on": ["hidden.txt"]}])
    write(folder, {"mine.py": UNSEEN})
    assert "depends_on lists hidden.txt, which is neither" in folder.call(folder.command(config, CURVES)).stdout
    for value in (5, 6):
        write(folder, {"hidden.txt": str(value)})
        folder.run(config, CURVES)
        assert angles(folder) == [value]


@pytest.mark.parametrize(
    ("entry", "flags", "column"),
    [
        ({"methods": ["mine.guess"], "looks": 2}, ["--forcerun", "mine_guess"], "estimate_deg"),
        ({"methods": ["mine.zero"], "scene": "mine.scene"}, ["--forcerun", "mine_scene"], "true_deg"),
    ],
    ids=["method", "scene"],
)
def test_a_forced_rerun_retires_all_older_shards_of_its_function(folder, entry, flags, column):
    write(folder, {"mine.py": UNSEEN, "hidden.txt": "5"})
    large, small = study(2, 1, targets=1, snr_db=[0, 10], **entry), study(1, 1, targets=1, **entry)
    folder.run(large, CURVES)
    write(folder, {"hidden.txt": "6"})
    folder.run(small, CURVES, *flags, "--dry-run")
    assert not list(folder.path.rglob("retired"))
    forced = folder.run(small, CURVES, *flags)
    assert len(folder.run(large, CURVES)) - 1 == 3 * (len(forced) - 1)  # the forced trial is kept
    assert angles(folder, column) == [6]


def test_forcing_all_retires_what_was_asked_for_and_no_more(folder):
    write(folder, {"mine.py": UNSEEN, "hidden.txt": "5"})
    config = study(2, 1, targets=1, methods=["mine.guess"])
    config["experiments"]["other"] = {"targets": 1, "methods": ["mine.zero"], "trials": 1}
    both = CURVES, "results/other/curves.parquet"
    folder.run(config, *both)
    write(folder, {"hidden.txt": "6"})
    folder.run(config | {"trials": 1}, CURVES, "--forceall")
    assert folder.run(config, *both) == ["curves of mine", "mine.guess k1 1-2"]
    assert angles(folder) == [6]


def test_a_file_that_changes_during_a_run_stops_it_before_the_curves(folder):
    changing = "import os\ndef guess(looks, targets):\n    angle = float(open('table.txt').read())\n"
    # Moved into place, so that the other shard never reads half a file.
    changing += "    os.system('echo 6 > new.$$ && mv new.$$ table.txt')\n    return [angle]"
    write(folder, {"mine.py": changing, "table.txt": "5"})
    config = study(2, 1, targets=1, methods=["mine.guess"])
    assert "table.txt changed while the workflow was running" in folder.call(folder.command(config, CURVES)).stdout
    folder.run(config, CURVES)
    assert angles(folder) == [6]


def test_coherent_looks_and_a_named_coupling_give_the_numbers_of_compare_and_rerun_after_an_edit(tmp_path, monkeypatch):
    folder, helper = Folder(tmp_path), tmp_path / "my_antennas.py"
    helper.write_text("import numpy as np\ndef leak(x): return np.eye(len(x)) + 0.1")
    coupling = {"mutual_coupling": "my_antennas.leak"}
    methods = [{"name": "joint", "label": kind, "coherence": kind, **coupling} for kind in ("none", "full")]
    config = study(3, antennas=3, looks=3, coherence="full", methods=methods, designs=["sparse"], **coupling)
    folder.run(config, CURVES)
    monkeypatch.chdir(tmp_path)
    expected = masense.run(trials=3, **config["experiments"]["mine"]).estimates
    assert folder.table().estimate_deg.tolist() == expected.estimate_deg.tolist()
    assert folder.masense("replay", "mine", "--trial", "1", "--method", "full").stdout.endswith("replay.png\n")
    helper.write_text(helper.read_text().replace("0.1", "0.2"))
    assert len(folder.run(config, CURVES, "--dry-run")) == 4
