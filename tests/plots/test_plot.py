"""`plot`, and the layout of the default figure."""

import matplotlib
import pandas as pd
import pytest
from studies import REPOSITORY

import masense

pytestmark = pytest.mark.filterwarnings("error")


def offset(looks, targets, *, by=0.0, mode="plain"):
    return [by + 1]


def level(looks, targets):
    return [9]


def broadside(rng, targets):
    return [0], lambda tx, rx, look: [[1] * len(tx)] * len(rx)


def drawn(**keys):
    """The first panel's axis and its lines by their legend's labels, and the number of rows."""
    figure = masense.plot(masense.compare(targets=1, trials=2, scene=broadside, progress=False, **keys))
    assert figure._repr_png_().startswith(b"\x89PNG")
    labels, panel = [text.get_text() for text in figure.legends[0].get_texts()], figure.axes[0]
    markers = [line for line in panel.lines if line.get_linestyle() == "None"]
    lines = {label: line.get_ydata().tolist() for label, line in zip(labels, markers, strict=False)}
    return panel.get_xlabel(), lines, len(figure.axes) // 3


def test_each_value_of_an_option_gets_a_line():
    found = drawn(methods=[level, {"name": offset, "by": [1, 2, 3]}], snr_db=[0, 10])
    lines = {"level": [9, 9], "offset, by 1": [2, 2], "offset, by 2": [3, 3], "offset, by 3": [4, 4]}
    assert found == ("SNR (dB)", lines, 1)


def test_an_option_that_is_swept_alone_is_the_axis():
    assert drawn(methods=[level, {"name": offset, "by": [1, 2]}]) == ("by", {"level": [9, 9], "offset": [2, 3]}, 1)
    assert drawn(methods=[{"name": offset, "mode": ["a", "$"]}]) == ("mode", {"offset": [1, 1]}, 1)


def test_labels_stay_text_and_further_keys_get_rows():
    methods = [{"name": level, "label": r"_$\oops"}, {"name": offset, "label": "$a$"}]
    found = drawn(methods=methods, looks=[1, 2, 3], snr_db=[0, 10])
    assert found == ("number of looks", {r"_$\oops": [9] * 3, "$a$": [1] * 3}, 2)


def test_a_hidden_curve_is_drawn_wider_and_an_unresolved_rmse_is_dotted():
    keys = {"methods": [{"name": level, "label": "under"}, level, offset], "snr_db": [0, 9], "targets": 1, "trials": 10}
    for largest_error_deg, style in ((None, ":"), (0, "-")):
        curves = masense.compare(**keys, scene=broadside, largest_error_deg=largest_error_deg, progress=False)
        figure = masense.plot(curves)
        segments, last_label = figure.axes[0].lines[1:6:2], figure.legends[0].get_texts()[-1].get_text()
        assert [line.get_linestyle() for line in segments] == [style] * 3
        assert (last_label == "not resolved to ±3 dB") == (style == ":")
        assert segments[0].get_linewidth() > 2 * segments[1].get_linewidth() == 2 * segments[2].get_linewidth()


def test_a_metric_gets_a_panel():
    metric = {"name": lambda true_deg, estimate: -7.0, "label": "$cost_deg"}
    curves = masense.compare(methods=[level], targets=1, trials=2, scene=broadside, metrics=[metric], progress=False)
    figure = masense.plot(curves)
    assert figure._repr_png_()
    assert (figure.axes[3].get_ylabel(), figure.axes[3].lines[0].get_ydata().tolist()) == ("$cost_deg", [-7])


def test_an_old_table_of_given_angles_has_no_field_of_view_in_its_title():
    assert "±90°" not in masense.plot(masense.load(REPOSITORY / "tests/release_3/study/results/mine")).get_suptitle()


def test_stored_curves_can_be_drawn_and_the_callers_settings_stay(tmp_path):
    with matplotlib.rc_context({"font.size": 21}):
        masense.plot(pd.read_csv(REPOSITORY / "tests/release_1/study/results/mine/curves.csv"), tmp_path / "old.svg")
        assert matplotlib.rcParams["font.size"] == 21
    assert "<svg" in (tmp_path / "old.svg").read_text()
    with pytest.raises(ValueError, match="lacks the column"):
        masense.plot(pd.DataFrame({"method": ["joint"]}))
