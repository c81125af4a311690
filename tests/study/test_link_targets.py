"""The targets `capacity` and `tradeoff`."""

import pandas as pd
import pytest
from studies import Folder

import masense
from masense.paper.capacity import verdict
from masense.paper.claims.verdicts import Measured


@pytest.mark.parametrize(
    ("low", "high", "trials", "expected"),
    [
        (20.1, 25, 500, "exceeded"),
        (18.1, 19, 500, "reproduced"),
        (17, 25, 500, "inconclusive"),
        (10, 17.9, 500, "not reproduced"),
        (20.1, 25, 29, "inconclusive"),
    ],
)
def test_a_verdict_on_a_gain_of_20_percent(low, high, trials, expected):
    assert verdict(Measured((low + high) / 2, low, high), 20, trials) == expected


@pytest.mark.workflow
def test_they_draw_their_figures_and_judge_the_points_that_were_run(tmp_path):
    experiments = {
        "link_region": {"aperture": [3]},
        "link_snr": {"snr_db": [5]},
        "link_antennas": {"antennas": [2]},
        "link_sensing": {"min_rate": [0, 6], "precision_db": None, "designs": ["isac"]},
    }
    folder, config, results = Folder(tmp_path), {"trials": 3, "experiments": experiments}, tmp_path / "results"
    folder.run(config, "capacity", "tradeoff")
    assert sorted(each.stem for each in results.glob("figures/**/*.pdf")) == ["capacity", "tradeoff"]

    rates = masense.load(results / "link_region").curves.set_index("design").rate
    table = pd.read_parquet(results / "link/capacity.parquet")
    assert table.paper.tolist() == [29.4, 21.4, 12.3, 2.3, 6.9]
    assert table.gain.tolist() == pytest.approx([100 * (rates["rate"] / rates[each] - 1) for each in table.baseline])
    assert "The experiment link_snr does not have this point" in (results / "link/capacity.md").read_text("utf-8")
    keys = {"scene": "link", "planar": True, "antennas": 4, "aperture": 3, "snr_db": 25, "trials": 3}
    assert masense.compare(**keys, designs=["rate"]).rate[0] == rates["rate"]

    experiments["link_sensing"] = None
    refused = folder.call(folder.command(config, "tradeoff")).stdout
    assert "needs the built-in experiment link_sensing" in refused and "Traceback" not in refused
