"""`snakemake --report` on a real, tiny study."""

import base64
import json
import re
import runpy
from html import unescape

import pytest
import yaml
from studies import SNAKEMAKE, Folder

from masense.paper import catalogue
from masense.store.paths import LAST_CONFIG
from masense.study import HOME
from masense.study.folders import create_study

REPORT = HOME / "workflow" / "report"
MARKUP = "</script><b>bold</b> {{ 6 * 7 }}"
CONFIG = {"experiments": {"mine": {"targets": [2], "snr_db": [-2.5], "methods": ["omp"]}, MARKUP: None}}


def snakemake(folder, *arguments):
    done = Folder(folder).call([*SNAKEMAKE, "all", *arguments])
    assert done.returncode == 0, done.stdout


def front_page(folder):
    snakemake(folder, "--report", "report.html")
    return json.loads(re.search(r"var workflow_desc = (.*);", (folder / "report.html").read_text("utf-8"))[1])


@pytest.mark.workflow
def test_the_report_shows_the_last_run_and_marks_what_is_out_of_date(tmp_path):
    create_study(tmp_path)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(CONFIG))
    snakemake(tmp_path, "--cores=1", "--config", "trials=7")

    page = front_page(tmp_path)
    (image,) = re.findall(r'base64,([^"]*)"', page)
    assert base64.b64decode(image) == (tmp_path / "results" / "figures" / "mine.png").read_bytes()
    caption = " ".join(re.search(r"(?s)<figcaption>(.*)</figcaption>", page)[1].split())
    assert "Cramér-Rao" in caption
    assert "methods: [omp], targets: [2], snr_db: [-2.5], trials: 7" in caption
    shown_config = re.search(r"(?s)<pre>(.*)</pre>", page)[1]
    assert "<" not in shown_config
    assert MARKUP in yaml.safe_load(unescape(shown_config))["experiments"]
    assert "<td>omp</td><td>1</td>" in page
    assert "another config" in page
    assert (tmp_path / "report.html").read_text("utf-8").count("another config") == 3  # the figure and the curves too
    assert "Out of date" not in page

    # As after a run with more trials that stopped before it drew the figure.
    last_config = tmp_path / LAST_CONFIG
    last_config.write_text(last_config.read_text().replace("trials: 7", "trials: 8"))
    assert "Out of date" in front_page(tmp_path)


@pytest.fixture
def page_module():
    return runpy.run_path(str(REPORT / "page.py"))


def test_claims_become_tables_in_which_only_line_breaks_are_markup(page_module):
    html = page_module["claims_html"]("# Title\n\n| claim | ours |\n|---|---|\n| A > <i>B</i> | 1<br>**2** |\n")
    assert "<td>A &gt; &lt;i&gt;B&lt;/i&gt;</td>" in html
    assert "<td>1<br><strong>2</strong></td>" in html


def test_every_built_in_figure_has_a_caption_of_its_own(page_module):
    experiments = yaml.safe_load((HOME / "config" / "config.yaml").read_text())["experiments"]
    assert set(page_module["CAPTIONS"]["figures"]) == {
        *catalogue.PAPER_FIGURES,
        *catalogue.SUMMARIES,
        *catalogue.LINK_FIGURES,
        *catalogue.AUDIT_FIGURES,
        *experiments,
    }
