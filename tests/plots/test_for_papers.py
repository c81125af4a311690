"""Figures and tables for a paper, and how results show in a notebook."""

import dataclasses
import re

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import masense
from masense.plots.latex import _number

LINE = 0.5 * np.arange(8)
ODD = r"$\ell_1$ & 50% [a_b] <i>"
pytestmark = pytest.mark.filterwarnings("error")


def broadside(looks, targets):
    return [0] * targets


@pytest.fixture(scope="module")
def results():
    methods = ["music", {"name": broadside, "label": ODD}]
    keys = {"scene": "sources", "tx_antennas": 1, "frames": 20, "targets": 2, "fov_deg": 30, "trials": 20}
    return masense.run(**keys, methods=methods, separation_deg=[8, 2, 4], snr_db=[10, 20], progress=False)


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


def test_the_callers_axes_get_every_curve_and_keep_their_look(results):
    figure, settings = Figure(), dict(matplotlib.rcParams)
    ax, other = figure.subplots(1, 2)
    assert masense.plot(results, metric="median_deg", ax=ax, labels={"music": "MUSIC"}) is figure
    assert texts(ax.get_legend())[:2] == ["MUSIC, SNR 10 dB", "MUSIC, SNR 20 dB"]
    expected = results.curves.query("method == 'music' and snr_db == 10").sort_values("separation_deg")
    assert_allclose(ax.lines[0].get_xydata(), expected[["separation_deg", "median_deg"]])
    assert (ax.get_xlabel(), len(other.lines), dict(matplotlib.rcParams)) == ("separation (°)", 0, settings)


@pytest.mark.parametrize(("width", "inches"), [("column", 3.5), ("page", 7.16), (2.2, 2.2)])
@pytest.mark.parametrize("metric", ["rmse_deg", None])
def test_the_legend_fits_below_the_panels(results, width, inches, metric):
    figure = masense.plot(results.curves, metric=metric, width=width, labels={"music": "a rather long name " * 3})
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert figure.get_figwidth() == inches
    assert 0 <= box.x0 < box.x1 <= figure.bbox.width
    assert all(panel.get_tightbbox().y0 >= box.y1 and panel.bbox.height > 0.6 * figure.dpi for panel in figure.axes)


def test_lines_agree_on_the_order_of_an_axis_of_text(results):
    curves = results.curves.query("snr_db == 10").astype({"separation_deg": str}).iloc[[0, 1, 2, 5, 3, 4]]
    ax = masense.plot(curves, metric="median_deg").axes[0]
    ticks = [tick.get_text() for tick in ax.get_xticklabels()]
    assert_allclose(ax.lines[0].get_ydata(), curves[:3].set_index("separation_deg").median_deg[ticks])


def test_a_column_with_no_interval_is_drawn_and_intervals_can_be_left_out(results):
    assert not masense.plot(results, metric="outlier_rate").axes[0].collections
    assert "not resolved to ±3 dB" in texts(masense.plot(results, metric="rmse_deg").legends[0])
    bare = masense.plot(results, metric="rmse_deg", intervals=False)
    assert not bare.axes[0].collections
    assert texts(bare.legends[0])[-1] == "deterministic CRB"


@pytest.mark.parametrize("math", [False, True])
def test_formulas_are_set_only_when_asked_for(results, tmp_path, math):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        masense.plot(
            results, tmp_path / "a.svg", metric="median_deg", labels={"separation_deg": r"$\Delta$"}, math=math
        )
    drawn = re.sub(r"(?s)<!--.*?-->", "", (tmp_path / "a.svg").read_text("utf-8"))
    assert (r"$\ell_1$" in drawn, r"$\Delta$" in drawn) == (not math, not math)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"metric": "median"}, "did you mean 'median_deg'"),
        ({"metric": "coverage"}, "no value"),
        ({"width": "half"}, "width must be"),
        ({"ax": 3}, "ax must be"),
        ({"ax": Figure().subplots(), "metric": ["rmse_deg", "detection"]}, "one metric"),
        ({"labels": ["a"]}, "labels must map"),
        ({"labels": {"music": r"$\oops$"}, "math": True}, "no formula"),
    ],
)
def test_bad_options_are_refused(results, options, cause):
    with pytest.raises(ValueError, match=cause):
        masense.plot(results, **options)


def test_a_table_has_a_row_for_each_point_and_escapes_text(results, tmp_path):
    curves = results.curves.query("snr_db == 20")
    table = masense.latex_table(curves, tmp_path / "a.tex", metric="median_deg")
    assert (tmp_path / "a.tex").read_text("utf-8") == table
    assert r"\$\textbackslash{}ell\_1\$ \& 50\% {[}a\_b] \textless{}i\textgreater{} & deterministic CRB \\" in table
    assert r"$\ell_1$ \& 50\%" in masense.latex_table(curves, math=True)
    rows = re.findall(r"^(\d) & \$([\d.]+)_.* & \$([\d.]+)\$", table, re.M)
    expected = curves.query("method == 'music'").sort_values("separation_deg")
    assert_allclose(np.array(rows, float), expected[["separation_deg", "median_deg", "bound_median_deg"]], rtol=0.05)
    assert ("dagger" in table, "dagger" in masense.latex_table(curves)) == (False, True)


@pytest.mark.parametrize(
    ("numbers", "cell"),
    [
        ((0.12345, 0.1112, 0.1391), "$0.123_{-0.012}^{+0.017}$"),
        ((23.17, 21.6, 24.9), "$23.2_{-1.6}^{+1.7}$"),
        ((0.00912, 0.0086, 10.3), "$0.0091_{-0.0005}^{+11}$"),
        ((1, 0.9926, 1), "$1.000_{-0.008}^{+0}$"),
        ((0.012345,), "$0.0123$"),
        ((1.2345e-6, 1.112e-6, 1.391e-6), r"$1.23_{-0.12}^{+0.17}\times10^{-6}$"),
        ((np.nan, np.nan, np.nan), "--"),
    ],
)
def test_digits_follow_the_interval(numbers, cell):
    assert _number(*numbers) == cell


@given(value=st.floats(1e-4, 180), below=st.floats(1e-3, 0.9), above=st.floats(1e-3, 100))
def test_a_printed_interval_holds_the_true_one(value, below, above):
    low, high = value * (1 - below), value * (1 + above)
    printed, down, up = map(float, re.findall(r"[\d.]+", _number(value, low, high)))
    assert printed == pytest.approx(value, rel=0.05)
    assert printed - down <= low * (1 + 1e-6)
    assert printed + up >= high * (1 - 1e-6)


def test_the_ambiguity_plot_shows_the_function():
    tx = np.array([0, 0.7, 3])
    image = masense.plot_ambiguity(tx, LINE, reach=2).axes[0].images[0].get_array()
    offsets = np.linspace(-2, 2, len(image))
    assert_allclose(10 ** (image / 10), abs(masense.ambiguity(tx, LINE, offsets, offsets)) ** 2, atol=1e-9)
    offsets, levels_db = masense.plot_ambiguity([0], LINE).axes[0].lines[0].get_data()
    assert_allclose(10 ** (levels_db / 10), (np.sinc(4 * offsets) / np.sinc(offsets / 2)) ** 2, atol=1e-9)


def test_positions_are_drawn_for_one_look_and_for_several():
    assert_allclose(masense.plot_positions([0, 2], LINE).axes[0].lines[1].get_xdata(), LINE)
    looks = [masense.Look(np.ones((8, 1)), [at], LINE) for at in (0, 3, 1)]
    assert_allclose(masense.plot_positions(looks).axes[0].lines[0].get_ydata(), [0, 3, 1])


@pytest.mark.parametrize("tx", [[0], LINE])
def test_an_estimate_is_drawn_on_the_map_that_suits_it(tx):
    y = masense.simulate(angles_deg=[20], scene="sources", frames=9).measure(tx, LINE)
    figure = masense.plot_estimate(masense.estimate(y, tx, LINE, 1), true_deg=[20], width="column")
    assert figure._repr_png_()
    assert len(figure.axes[0].images) == (len(tx) > 1)
    assert "True angle" in texts(figure.legends[0])


def test_results_show_briefly_and_their_text_stays_text(results):
    estimate = masense.estimate(masense.simulate(angles_deg=[20]).measure(LINE, LINE), LINE, LINE)
    assert re.fullmatch(r"<Estimate: angles_deg=\[[\d.]+\], std_deg=\[[\d.]+\], from 1 look>", repr(estimate))
    for shown in (dataclasses.replace(estimate, warnings=(ODD,))._repr_html_(), results._repr_html_()):
        assert "<table" in shown
        assert "&lt;i&gt;" in shown
