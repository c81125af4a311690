"""Every code block of the manual is run, a page at a time and in order, as a reader would."""

import re
import shlex
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt
from studies import REPOSITORY, Folder
from typer.testing import CliRunner

import masense
from masense.cli import app
from masense.study.config import check_config
from masense.study.folders import create_study

PAGES = [REPOSITORY / "README.md", REPOSITORY / "config/README.md", *sorted(REPOSITORY.glob("docs/*.md"))]
NEEDS_RECORDINGS = "files.md"  # captures/test_rails.py makes them, and runs its blocks


def blocks(page, *languages):
    fences = [token for token in MarkdownIt().parse(page.read_text("utf-8")) if token.type in ("fence", "code_block")]
    return [each.content for each in fences if each.info in languages or not languages]


def pages_with(*languages):
    pages = [page for page in PAGES if page.name != NEEDS_RECORDINGS and blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(REPOSITORY)))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.delitem(sys.modules, "my_methods", raising=False)


@pages_with()
def test_every_block_is_of_a_kind_that_is_tested(page):
    assert blocks(page) == blocks(page, "python", "yaml", "sh", "console", "text")


@pages_with("python")
@pytest.mark.filterwarnings("error::UserWarning")
def test_python_runs_and_finds_the_targets(page, monkeypatch):
    compare = masense.compare  # with all their trials, the pages take minutes
    monkeypatch.setattr(masense, "compare", lambda **keys: compare(**keys | {"trials": 2}))
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
        if re.search(r"\bresult = ", block):
            assert names["result"].angles_deg == pytest.approx(names["scene"].angles_deg, abs=0.5)
        assert all(Path(file).stat().st_size for file in re.findall(r'"(\w+\.(?:pdf|tex))"', block))


@pages_with("yaml")
def test_configs_are_accepted_without_a_notice(page, tmp_path):
    create_study(tmp_path)
    (tmp_path / "weights.h5").touch()
    for block in blocks(page, "yaml"):
        assert check_config({"experiments": {"any": {"methods": ["omp"]}}} | yaml.safe_load(block)).notices == []


@pages_with("console")
def test_sessions_print_the_lines_that_are_shown(page):
    def without_numbers(line):
        return re.sub(r"[-\d.,]+", "0", line).split()

    for command, shown in re.findall(r"^\$ masense (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M):
        done = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        assert (done.exit_code, done.stderr) == (0, ""), command
        printed = [*map(without_numbers, done.stdout.splitlines())]
        assert all(without_numbers(line) in printed for line in shown.splitlines() if line != "..."), command


@pages_with("sh")
@pytest.mark.workflow
def test_commands_are_accepted(page, tmp_path):
    """Those that would take long, or change this environment, are dry runs."""
    for name in ("Snakefile", "Makefile", "pyproject.toml", "requirements.lock", "README.md", "LICENSE"):
        shutil.copy(REPOSITORY / name, tmp_path)
    for name in ("config", "workflow"):
        shutil.copytree(REPOSITORY / name, tmp_path / name)
    (tmp_path / "src").symlink_to(REPOSITORY / "src")
    (tmp_path / "results/store").mkdir(parents=True)
    shutil.copy(REPOSITORY / "config/config.yaml", tmp_path / "results/store")  # as a run leaves them
    (tmp_path / "results/store/plugin_path").touch()
    python = shlex.quote(sys.executable)
    stand_ins = f"""set -e
        make() {{ command make --dry-run "$@"; }}
        pip() {{ {python} -m pip "$@" --dry-run --no-build-isolation --no-deps --no-index; }}
        snakemake() {{ {python} -m snakemake --dry-run "$@"; }}
        masense() {{ {python} -m masense "$@"; }}
    """
    done = Folder(tmp_path).call(["bash", "-c", stand_ins + "".join(blocks(page, "sh"))], input="")
    assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.parametrize(
    ("page", "pattern"), [("api.md", r"(?m)^\| `(\w+)` \|"), ("site/docstrings.md", r":: masense\.(\w+)")]
)
def test_the_api_pages_have_every_public_name(page, pattern):
    listed = re.findall(pattern, (REPOSITORY / "docs" / page).read_text("utf-8"))
    assert sorted([*listed, "__version__"]) == sorted(masense.__all__)


def test_every_equation_of_the_paper_leads_to_a_function():
    table = (REPOSITORY / "docs/paper.md").read_text("utf-8").partition("## Where each equation is")[2]
    for module, function in re.findall(r"`([\w/]+)\.py`: `(\w+)`", table.replace("`vbi/", "`estimators/turbo_vbi/")):
        assert callable(getattr(import_module(f"masense.{module.replace('/', '.')}"), function))
    spans = re.findall(r"\((\d+)\)(?:–\((\d+)\))?", table)
    assert sorted(each for first, last in spans for each in range(int(first), int(last or first) + 1)) == [
        *range(1, 56)
    ]


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((REPOSITORY / "CITATION.cff").read_text("utf-8"))["version"] == masense.__version__
