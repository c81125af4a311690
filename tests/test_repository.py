"""Promises about the repository as a whole."""

import inspect
import os
import re
import shutil
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from studies import REPOSITORY, Folder, study

import masense
from masense.plugins.functions import built_ins
from masense.sources import source_hashes
from masense.study.jobs import hand_over

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_conda_environment_is_in_step_with_pyproject():
    conda = yaml.safe_load((REPOSITORY / "environment.yml").read_text("utf-8"))["dependencies"]
    needed = [each.replace("matplotlib", "matplotlib-base") for each in PROJECT["dependencies"]]
    assert sorted(conda) == sorted([f"python{PROJECT['requires-python']}", "pip", *needed])


def test_the_lock_file_pins_every_dependency_within_its_range():
    pinned = dict(re.findall(r"^([\w-]+)==(\S+)", (REPOSITORY / "requirements.lock").read_text("utf-8"), re.M))
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for requirement in map(Requirement, group):
            assert pinned[requirement.name] in requirement.specifier


def test_make_stops_at_once_on_an_intel_mac(tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(REPOSITORY / name, tmp_path)
    (tmp_path / "platform.py").write_text("system, machine = lambda: 'Darwin', lambda: 'x86_64'")
    assert "no wheel for Intel Macs" in Folder(tmp_path).call(["make", f"PYTHON={sys.executable}"]).stdout
    assert not (tmp_path / ".venv").exists()


def test_the_public_interface_keeps_its_names():
    assert set(masense.__all__) >= {"estimate", "sense", "Estimate", "Look", "Hardware", "Scene"}
    assert set(masense.__all__) >= {"simulate", "move", "ambiguity", "compare", "plot", "run", "load", "Results"}
    assert list(inspect.signature(masense.estimate).parameters)[:5] == ["y", "tx", "rx", "targets", "method"]
    assert list(inspect.signature(masense.sense).parameters)[:4] == ["measure", "targets", "method", "design"]


@pytest.mark.parametrize("entry", built_ins("method") + built_ins("design"), ids=lambda each: each.name)
def test_no_method_or_design_can_reach_a_scene(entry):
    reached = source_hashes([entry.module])
    assert entry.module in reached
    assert not [name for name in reached if re.search(r"scenes\b|sensing|trials|study|plots|cli", name)]


def layers():
    """From the bottom, as the manual draws them."""
    picture = re.search(r"```text\n(.*?)```", (REPOSITORY / "docs/contributing.md").read_text("utf-8"), re.S)[1]
    return re.findall(r"(\w+)(?:/|\.py)", "".join(line[:36] for line in picture.splitlines()))[::-1]


def test_no_import_leads_back_up_the_layers():
    package, order = REPOSITORY / "src/masense", layers()
    for file in (file for file in package.rglob("*.py") if not file.match("masense/__*__.py")):
        own = order.index(file.relative_to(package).parts[0].removesuffix(".py"))
        imported = re.findall(r"^ *from masense\.(\w+)", file.read_text("utf-8"), re.M)
        assert not [name for name in imported if order.index(name) > own], file


def test_links_in_the_docs_lead_somewhere():
    pages = [*REPOSITORY.glob("*.md"), *REPOSITORY.glob("[cd]o*/*.md"), REPOSITORY / "results/README.md"]
    for page in pages:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], page.name


def test_a_trial_job_imports_only_what_it_uses(tmp_path):
    folder = Folder(tmp_path, environment={"PYTHONPROFILEIMPORTTIME": "1"})
    config = study(methods=["msp"], designs=["dpgd-paf"])
    commands = folder.call(folder.command(config, "results/mine/curves.parquet", "-n", "-p")).stdout
    folder.environment |= {"MASENSE_PYTHON": sys.executable, "MASENSE_JOB": hand_over.__file__}
    imported = set()
    for command in re.findall(r'"\$MASENSE_PYTHON" .* shard .*', commands):
        (tmp_path / command.split()[-1]).parent.mkdir(parents=True)
        done = folder.call(command, shell=True)
        assert done.returncode == 0, done.stdout[-500:]
        imported |= set(re.findall(r"\| +(\w+)$", done.stdout, re.M))
    assert imported >= {"numba", "joblib", "pyarrow"}
    assert not imported & {"matplotlib", "pandas", "snakemake", "clarabel", "typer", "h5py", "pydantic"}


def test_kernels_are_cached_elsewhere_if_the_package_cannot_be_written_and_follow_edits(tmp_path):
    package = tmp_path / "site/masense"
    shutil.copytree(REPOSITORY / "src/masense", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__pycache__").touch()  # a file in the folder's place stops root too, as permissions would not
    header = "from masense.numerics.compiled import kernel\n"
    (package / "outer.py").write_text(f"{header}from masense.inner import one\n@kernel\ndef two(): return 2 * one()")
    script = "from masense.outer import two; print(two.compiled(), sum(two.dispatcher.stats.cache_hits.values()))"

    def result(value, cache):
        (package / "inner.py").write_text(f"{header}@kernel\ndef one(): return {value}")
        environment = {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": cache, "NUMBA_CACHE_DIR": ""}
        return Folder(tmp_path, environment=environment).call([sys.executable, "-Bc", script]).stdout.split()[-2:]

    cache = str(tmp_path / "cache")
    assert [result(1, cache), result(1, cache), result(5, cache)] == [["2", "0"], ["2", "1"], ["10", "0"]]
    assert result(5, os.devnull) == ["10", "0"]
