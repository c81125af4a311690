"""The key `plot` of an experiment, and labels in a study's CSV file."""

import json
from pathlib import Path

import pandas as pd
import pytest
from made_up_curves import made_up_curves

import masense
from masense.store import paths
from masense.store.provenance import stamp
from masense.store.tables import write_table
from masense.study.config import check_config
from masense.study.jobs import figure
from masense.study.jobs.aggregate import _csv
from masense.study.plan import Plan

QUICK = {"targets": 1, "trials": 1, "antennas": 2, "progress": False}


def study(**entry):
    return check_config({"experiments": {"mine": {"methods": ["music"], "frames": [10, 20], "snr_db": [0, 9]} | entry}})


def test_the_key_changes_the_figure_and_nothing_before_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keywords = {"x": "frames", "metric": "rmse_deg", "width": "3", "intervals": "false", "labels": {"frames": "7"}}
    plain, plan = Plan(study()), Plan(study(plot=keywords))
    assert plan.curves("mine").fingerprint == plain.curves("mine").fingerprint
    assert plan.figure("mine").fingerprint != plain.figure("mine").fingerprint

    write_table(paths.curves_path("mine"), made_up_curves(frames=[10, 20]), stamp({"seed": 0}))
    saved = []
    monkeypatch.setattr(figure, "save_figure", lambda drawn, *_: saved.append(drawn))
    figure.run(json.loads(Path(plan.figure("mine").described()).read_bytes())["arguments"], "")
    (ax,) = saved[0].axes
    assert (saved[0].get_figwidth(), ax.get_xlabel(), len(ax.collections)) == (3, "7", 0)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ("column", "expected keywords of masense.plot"),
        ({"metrics": "rmse_deg"}, "did you mean 'metric'"),
        ({"metric": "rmse"}, "unknown metric"),
        ({"x": "looks"}, "x must be"),
        ({"width": "half"}, "width must be"),
        ({"intervals": "never"}, "must be true or false"),
        ({"styles": {"joint": {"color": "red"}}}, "unknown curve"),
    ],
)
def test_a_bad_value_is_refused_before_any_job(keywords, cause):
    with pytest.raises(ValueError, match=f"experiment mine: plot: .*{cause}"):
        study(plot=keywords)


def test_compare_ignores_the_key_unless_a_users_function_has_such_an_option():
    def shown(looks, targets, *, plot=False):
        return [float(plot)]

    with pytest.warns(UserWarning, match=r"give its keywords to masense\.plot"):
        masense.compare(methods=[{"name": shown, "plot": True}], plot={"width": "column"}, **QUICK)
    with pytest.warns(UserWarning, match="plot goes to your function"):
        assert masense.run(methods=[shown], plot=True, **QUICK).estimates.estimate_deg[0] == 1


def test_a_spreadsheet_takes_no_heading_or_cell_for_a_formula():
    table = pd.DataFrame({"=2*3": [-1.0], "@option": pd.Series([" =1"], dtype="string")})
    header, row = _csv(table, "f").splitlines()
    assert header.startswith("'=2*3,'@option,") and row.startswith("-1.0,' =1,")
