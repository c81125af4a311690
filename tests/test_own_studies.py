"""Users' own methods, designs and study folders."""

import re
import sys
import zipfile

import numpy as np
import pytest
from scenery import ULA, measuring, steady_gains
from studies import REPOSITORY, Folder

import masense
from masense.sensing import plugins
from masense.study import create_study


def tutorial_blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (REPOSITORY / "docs/own-studies.md").read_text("utf-8"), re.S)


def test_the_tutorial_runs_and_editing_a_method_reruns_it(tmp_path):
    assert Folder(tmp_path).masense("init", "my-study").returncode == 0
    folder = Folder(tmp_path / "my-study")
    (folder.path / "my_methods.py").write_text("\n".join(tutorial_blocks("python")))
    (folder.path / "config.yaml").write_text(tutorial_blocks("yaml")[0])
    folder.snakefile = folder.path / "Snakefile"
    fewer = {"trials": 20, "experiments": {"mine": {"snr_db": [20]}}}
    folder.run(fewer)
    medians = folder.table("curves").set_index("method").median_deg
    assert medians["joint"] < medians["my_methods.guess"] < 3
    assert (folder.path / "results/figures/mine.png").exists()

    with (folder.path / "my_methods.py").open("a") as file:
        file.write("\nEDITED = True\n")
    assert folder.run(fewer, "--dry-run") == ["figures/mine.pdf", "first/my_methods.guess-k2/0-20", "mine/estimates"]
    fewer["experiments"]["mine"] |= {"methods": ["joint"], "designs": ["ula", "my_methods.spread"]}
    folder.run(fewer, "results/mine/curves.parquet")
    bounds = folder.table("curves").set_index("design").bound_median_deg
    assert bounds["my_methods.spread"] < 0.9 * bounds["ula"]  # so the wider positions were really used


def test_a_wheel_carries_the_workflow(tmp_path):
    built = Folder(tmp_path).call([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", ".", REPOSITORY])
    assert built.returncode == 0, built.stdout
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    environment = {"PYTHONPATH": str(tmp_path / "site")}
    Folder(tmp_path, environment=environment).masense("init", "study")
    folder = Folder(tmp_path / "study", tmp_path / "study/Snakefile", environment)
    folder.run({"trials": 3, "experiments": {"example": {"methods": ["omp"], "snr_db": [5]}}})
    assert folder.table("curves", "example").trials.tolist() == [3]
    assert (folder.path / "workflow/profiles/slurm").is_dir()
    where = folder.call([sys.executable, "-c", "from masense.study import WORKFLOW; print(WORKFLOW)"]).stdout
    assert where.startswith(str(tmp_path / "site"))


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(ValueError, match=r"already has config\.yaml"):
        create_study(tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"config.yaml": "mine"}


def sense_with(monkeypatch, function, **names):
    monkeypatch.setattr(plugins, "load", lambda name: function)
    rng = np.random.default_rng(0)
    return masense.sense(measuring(rng, np.array([-0.5, 0.5]), steady_gains(rng, 2, 9.0)), 2, **names)


@pytest.mark.parametrize(
    "returned", [None, "10", [1], [1, 2, 3], [0, 91], [0, np.inf], [0, 1j], [[1, 2], [3]], np.eye(2)]
)
def test_nonsense_from_a_method_is_refused(monkeypatch, returned):
    with pytest.raises(ValueError, match=r"my\.guess (must return|returned)"):
        sense_with(monkeypatch, lambda *_: returned, method="my.guess")


@pytest.mark.parametrize("returned", [None, ULA, (ULA, ULA[:7]), (ULA, ULA + 5), (ULA, ULA - 1), (ULA / 2, ULA)])
def test_an_infeasible_design_is_refused(monkeypatch, returned):
    with pytest.raises(ValueError, match=r"my\.move must"):
        sense_with(monkeypatch, lambda *_: returned, design="my.move")


def test_a_method_keeps_its_angles_and_cannot_spoil_the_data(monkeypatch):
    def careless(y, tx, rx, targets):
        y[:] = 0
        return [30, -30]

    result = sense_with(monkeypatch, careless, method="my.guess")
    assert result.angles_deg.tolist() == [-30, 30]
    assert np.abs(result.gains) == pytest.approx([9, 9], rel=0.05)


def test_the_python_pages_examples_run():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs/python.md").read_text("utf-8"), re.S):
        exec(block, names)
        assert names["result"].angles_deg == pytest.approx([-20, 35], abs=0.2)
