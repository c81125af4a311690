"""Users' own methods, designs and study folders."""

import re
import sys
import zipfile

import pytest
import yaml
from pandas.testing import assert_frame_equal
from studies import REPOSITORY, TIMINGS, Folder

import masense
from masense.study.config_files import read_config
from masense.study.folders import create_study

WRAPPERS = """
import masense
def wrapped(looks, targets):
    return masense.estimate(looks, targets=targets)
"""


def manual_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (REPOSITORY / f"docs/{page}.md").read_text("utf-8"), re.S)


@pytest.mark.workflow
def test_a_new_study_runs_as_it_is_and_editing_a_method_reruns_it(tmp_path):
    assert Folder(tmp_path).masense("init", "my-study").returncode == 0
    folder = Folder(tmp_path / "my-study", tmp_path / "my-study/Snakefile")
    fewer = {"trials": 20, "experiments": {"example": {"snr_db": [20]}}}
    lines = folder.call(folder.command(fewer)).stdout.splitlines()
    assert len(lines) < 32
    assert any(re.fullmatch(r"\[.\d?/\d+\] my_methods.guess, K = 2, SNR 20 dB, trials 0 to 19", each) for each in lines)
    assert not re.search("[0-9a-f]{16}|mem_mb", "".join(lines))
    assert (folder.path / lines[-1].strip()).samefile(folder.path / "results/figures/example.png")
    medians = folder.table("curves", "example").set_index("method").median_deg
    assert medians["joint"] < medians["my_methods.guess"] < 3

    with (folder.path / "my_methods.py").open("a") as file:
        file.write("\nEDITED = True\n")
    assert folder.run(fewer, "--dry-run") == ["curves of example", "figure example", "my_methods.guess k2 0-20"]


@pytest.mark.workflow
def test_the_workflow_and_compare_agree_on_a_study_with_everything(tmp_path, monkeypatch):
    create_study(tmp_path)
    (tmp_path / "wrappers.py").write_text(WRAPPERS)
    experiment = yaml.safe_load(manual_blocks("own-studies", "yaml")[0])["experiments"]["mine"]
    experiment |= {"snr_db": 10, "looks": [1, 3], "methods": [{"name": "wrappers.wrapped", "label": "=1+1"}]}
    folder = Folder(tmp_path, tmp_path / "Snakefile")
    folder.run({"trials": 5, "shard_size": 5, "experiments": {"mine": experiment, "example": None}})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    curves = masense.compare(**experiment, trials=5, threads=2)
    assert_frame_equal(curves.drop(columns=TIMINGS), folder.table("curves"), check_exact=True)
    assert folder.table().std_deg.notna().all()
    assert (tmp_path / "results/mine/curves.csv").read_text().splitlines()[1].startswith("'=1+1,")

    replayed = folder.masense("replay", "mine", "--trial=4", "--design=coprime", "--at", "looks=3").stdout
    stored = folder.table().query("design == 'coprime' and looks == 3 and trial == 4").estimate_deg
    assert re.search("look 3.*:(.*)", replayed)[1].split() == [f"{angle:.6f}" for angle in stored]


@pytest.mark.workflow
def test_a_study_with_no_method_draws_its_bounds_and_a_typed_key_that_it_overrules_gets_a_notice(tmp_path):
    folder, entry = Folder(tmp_path), {"designs": ["ula", "two-cluster"], "looks": [1, 2], "snr_db": 5}
    config = {"trials": 4, "experiments": {"mine": entry}}
    done = folder.call([*folder.command(config, "results/figures/mine.png"), "--config", "snr_db=0", "trials=5"])
    assert done.returncode == 0, done.stdout
    assert re.findall(r"--config (\w+) has no effect on (\w+)", done.stdout) == [("snr_db", "mine")]
    assert_frame_equal(folder.table("curves"), masense.compare(**entry, trials=5).drop(columns=TIMINGS))


@pytest.mark.workflow
def test_an_empty_config_gets_a_notice(tmp_path):
    create_study(tmp_path)
    (tmp_path / "config.yaml").write_text("# nothing yet\n")
    done = Folder(tmp_path).call([sys.executable, "-m", "snakemake", "--list-target-rules"])
    assert "masense: config.yaml sets nothing" in done.stdout


@pytest.mark.workflow
def test_a_wheel_carries_the_workflow(tmp_path):
    built = Folder(tmp_path).call([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", ".", REPOSITORY])
    assert built.returncode == 0, built.stdout
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    environment = {"PYTHONPATH": str(tmp_path / "site")}
    Folder(tmp_path, environment=environment).masense("init", "study")
    folder = Folder(tmp_path / "study", tmp_path / "study/Snakefile", environment)
    folder.run(
        {"trials": 3, "experiments": {"example": {"methods": ["my_methods.guess"], "snr_db": [5]}}},
        "results/example/curves.parquet",
    )
    assert folder.table("curves", "example").trials.tolist() == [3]
    assert (folder.path / "workflow/profiles/slurm").is_dir()
    where = folder.call([sys.executable, "-c", "from masense.study import WORKFLOW; print(WORKFLOW)"]).stdout
    assert where.startswith(str(tmp_path / "site"))


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(ValueError, match=r"already has config\.yaml"):
        create_study(tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"config.yaml": "mine"}


def test_init_keeps_methods_that_are_there_already(tmp_path):
    (tmp_path / "my_methods.py").write_text("mine = 1")
    create_study(tmp_path)
    assert (tmp_path / "my_methods.py").read_text() == "mine = 1"
    assert read_config(tmp_path / "config.yaml")["experiments"]["example"]["methods"] == ["music", "joint"]
