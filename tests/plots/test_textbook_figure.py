"""Axes, styles, bounds and files of figures for a paper, on made-up curves."""

import re

import numpy as np
import pytest
from made_up_curves import TEXTBOOK, made_up_curves
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import masense
from masense.plots.palette import BUILT_IN_STYLES, style_of
from masense.plots.tex_text import tex_text
from masense.plugins.registry import BUILT_IN, FOR_A_USER
from masense.scoring.columns import with_limits

pytestmark = pytest.mark.filterwarnings("error")
BOTH = ["deterministic", "stochastic"]


def panel(curves, **keywords):
    ax = Figure().subplots()
    masense.plot(curves, ax=ax, **keywords)
    return ax


def looks(ax):
    """By the legend's texts."""
    entries = zip(ax.get_legend().get_texts(), ax.get_legend().legend_handles, strict=True)
    return {
        text.get_text(): (line.get_color(), line.get_marker(), line.get_fillstyle(), line.get_linestyle())
        for text, line in entries
    }


def bounds(ax):
    return [
        line for line in ax.lines if line.get_linestyle() == "--" and line.get_linewidth() < 1 and len(line.get_xdata())
    ]


def header(curves, **keywords):
    return masense.latex_table(curves, **keywords).splitlines()[4].removesuffix(r" \\").split(" & ")


def test_a_second_key_gets_fills_and_a_bound_for_each_value_and_the_legend_stays_short():
    curves = made_up_curves(method=TEXTBOOK[:3], frames=[10, 100])
    ax = panel(curves, x="frames")
    assert list(looks(ax)) == ["Bartlett", "Capon", "MUSIC", "SNR 0 dB", "SNR 10 dB", "SNR 20 dB", "stochastic CRB"]
    assert len({look[2] for label, look in looks(ax).items() if "SNR" in label}) == 3
    assert_allclose(
        ax.lines[0].get_xydata(), curves.query("method == 'bartlett' and snr_db == 0")[["frames", "rmse_deg"]]
    )
    assert [line.get_color() for line in bounds(ax)] == ["black"] * 3
    names = header(curves.query("snr_db < 20"), x="frames")
    assert names[:1] + names[-2:] == ["number of snapshots", "stochastic CRB, SNR 0 dB", "stochastic CRB, SNR 10 dB"]


def test_a_users_metric_can_have_a_log_axis_and_keeps_a_name_that_is_also_ours():
    curves = made_up_curves().rename(columns={name: f"masense_{name}" for name in with_limits("rmse_sine")})
    curves[with_limits("rmse_sine")] = [[0.1, 0.05, 0.2], [0.01, 0, 0.02], [0, 0, 0.01]]
    theirs, ax = panel(curves, metric="rmse_sine"), panel(curves, metric="masense_rmse_sine")
    assert (theirs.get_yscale(), theirs.get_ylabel(), len(bounds(theirs))) == ("linear", "rmse_sine", 0)
    assert (ax.get_yscale(), ax.get_ylabel(), len(bounds(ax))) == ("log", "RMSE of sin θ", 1)
    assert all("10^{-" in tick.get_text() for tick in ax.get_yticklabels()[:3])
    figure = masense.plot(curves, log="rmse_sine", intervals=False)
    assert [each.get_yscale() for each in figure.axes] == ["log", "log", "linear", "log"]
    assert_allclose(figure.axes[3].lines[0].get_ydata(), [0.1, 0.01, np.nan])
    assert "95%" not in figure.get_suptitle()


def test_built_in_colours_are_strong_and_no_two_are_the_same():
    colours = [style.colour for style in BUILT_IN_STYLES.values()]
    assert BUILT_IN_STYLES.keys() >= {*BUILT_IN["method"], *BUILT_IN["design"]}
    assert len(set(colours)) == len(colours)
    luminances = np.array([*map(to_rgb, colours)]) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert (1.05 / (luminances + 0.05) > 3).all()  # WCAG's least contrast for graphics
    with_a_user = {*FOR_A_USER, "ula", "upa", "sparse", "crb"}
    for names in ({*BUILT_IN["method"], *TEXTBOOK}, BUILT_IN["design"].keys() - FOR_A_USER, with_a_user):
        assert len({style_of(name).marker for name in names}) == len(names)


def test_a_users_method_keeps_its_look_and_is_told_from_one_that_draws_the_same():
    assert style_of("mine")[1:3] == style_of("my_methods.mine")[1:3] == ("#5555FF", "d")  # in any process
    twin = next(name for name in map("other{}".format, range(999)) if style_of(name)[1:] == style_of("mine")[1:])
    found = looks(panel(made_up_curves(method=[twin, "music", "mine"])))
    assert found["mine"][:2] == found[twin][:2] == style_of("mine")[1:3]
    assert found["mine"][2] != found[twin][2] and found["mine"][3] != found[twin][3]


def test_styles_reach_a_method_and_a_single_curve():
    styles = {"ml": {"color": "red", "marker": "x"}, "ml, 20 snapshots": {"linestyle": "-."}}
    found = looks(panel(made_up_curves(method=["ml", "joint"], frames=[10, 20]), styles=styles))
    assert found["ML, 10 snapshots"] == ("#ff0000", "x", "none", "-")
    assert found["ML, 20 snapshots"] == ("#ff0000", "x", "full", "-.")


def test_bounds_are_named_and_drawn_once_if_they_agree():
    curves = made_up_curves(method=["ml", "joint"])
    curves.loc[0, "bound_rmse_deg"] *= 1 + 1e-12
    ax = panel(curves, bounds=BOTH)
    assert list(looks(ax))[2:] == header(curves, bounds=BOTH)[3:] == ["deterministic CRB", "stochastic CRB"]
    assert_allclose(
        [line.get_ydata() for line in bounds(ax)], curves[["bound_rmse_deg", "stochastic_bound_rmse_deg"]][:3].T
    )
    assert header(curves, bounds=[])[1:] == ["ML", "joint"]
    assert header(curves, metric="median_deg")[-1] == "deterministic CRB"
    assert header(curves.assign(stochastic_bound_rmse_deg=np.nan))[-1] == "deterministic CRB"
    assert header(curves, labels={"bound": "CRLB"})[-1] == "CRLB"
    assert header(curves, labels={"bound": "CRLB", "stochastic CRB": "S"}, bounds=BOTH)[3:] == [
        "deterministic CRLB",
        "S",
    ]
    assert list(looks(panel(curves.assign(stochastic_bound_rmse_deg=np.inf)))) == ["ML", "joint"]


def test_each_design_has_its_own_bound_and_says_which_form_of_the_method_ran():
    curves = made_up_curves(design=["ula", "two-cluster"], reach=2)
    ax = panel(curves.assign(variant=["root form"] * 3 + [None] * 3), metric="rmse_sine")
    assert list(looks(ax)) == ["ULA, root form", "two clusters, MUSIC", "stochastic CRB", "not resolved to ±3 dB"]
    assert [line.get_color() for line in bounds(ax)] == [style_of(name).colour for name in ("ula", "two-cluster")]


def test_a_variant_replaces_only_a_built_in_name():
    curves = made_up_curves(method=["music", "mine"]).assign(variant=["one", "one", "two"] * 2)
    assert header(curves)[1:3] == ["one or two", "mine"]
    assert header(curves, labels={"music": "theirs"})[1] == "theirs"
    titled = masense.plot(made_up_curves(design=["ula", "crb"], snr_db=[0]).assign(variant="one"))
    assert titled.get_suptitle().startswith("one, ")
    swept = made_up_curves(method=["music", "ml"], variant=["a", "b"], snr_db=[0]).assign(masense_variant="ours")
    assert header(swept)[:2] == ["variant", "ours"]


def test_a_title_gives_no_field_of_view_for_given_angles():
    keys = {"methods": [lambda looks, targets: [1]], "targets": 1, "trials": 1, "antennas": 2, "progress": False}
    for scene, has_field in (("sources", True), ({"name": "sources", "angles_deg": [3]}, False)):
        assert ("±90°" in masense.plot(masense.compare(scene=scene, **keys)).get_suptitle()) == has_field


def test_seven_methods_and_two_bounds_fit_a_column_and_a_callers_axes():
    curves, ax = made_up_curves(method=TEXTBOOK), Figure(figsize=(3.5, 3.2), layout="constrained").subplots()
    for figure in (masense.plot(curves, metric="rmse_deg", bounds=BOTH), masense.plot(curves, ax=ax, bounds=BOTH)):
        figure.draw_without_rendering()
        box = (figure.axes[0].get_legend() or figure.legends[0]).get_window_extent()
        assert 0 <= box.x0 < box.x1 <= figure.bbox.width and 0 <= box.y0 < box.y1 < figure.axes[0].bbox.y0


@pytest.mark.parametrize("name", ["a.pdf", "a.eps"])
def test_no_file_has_type_3_fonts_or_loses_its_transparency(tmp_path, caplog, name):
    figure = masense.plot(made_up_curves(snr_db=[10, 11]), tmp_path / name, ax=Figure(figsize=(2, 2)).subplots())
    content = (tmp_path / name).read_bytes()
    assert re.search(rb"/FontType 42|/CIDFontType2", content) and not re.search(rb"/FontType 3\b|/Type3", content)
    assert not caplog.records and figure.axes[0].get_rasterization_zorder() is None


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("β = 2 µm²", r"$\beta$ = 2 $\mu$m${}^{2}$"),
        ("Cramér–Rao, Straße", r"Cram\'{e}r--Rao, Stra\ss{}e"),
        ("θ̂ ≤ 1°", r"$\hat{\theta}$ $\leq$ 1$^\circ$"),
        ("$βx_1$_", r"$\beta x_1$\_"),
        ("中\n", "{[}U+4E2D] "),
    ],
)
def test_any_text_becomes_latex_that_needs_no_package(text, tex):
    assert tex_text(text, has_formulas=True) == tex


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"x": "frames"}, r"x must be a key .* \(snr_db, targets\)"),
        ({"log": "mine"}, "log must be true, false or metrics"),
        ({"log": True, "metric": "false_alarm_rate"}, "no value above zero"),
        ({"bounds": "stochastik"}, "did you mean 'stochastic'"),
        ({"bounds": "stochastic", "metric": "median_deg"}, "no stochastic bound of median_deg"),
        ({"styles": {"music": "red"}}, "styles must map"),
        ({"styles": {"musik": {}}}, "did you mean 'music'"),
        ({"styles": {"music": {"colour": "red"}}}, "did you mean 'color'"),
        ({"styles": {"music": {"color": None}}}, "the color of music must be"),
        ({"styles": {"music": {"marker": "circle"}}}, "the marker of music must be"),
        ({"styles": {"music": {"linestyle": 3}}}, "the linestyle of music must be"),
    ],
)
def test_bad_keywords_are_refused(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        masense.plot(made_up_curves(), **keywords)


def test_real_curves_name_their_method_their_bound_their_snr_and_their_tolerance():
    scene = {"scene": "sources", "symbols": "gaussian", "snr_per_source": True, "angles_deg": [0, 30], "frames": 20}
    methods = [{"name": "music", "rooting": False, "forward_backward": False}, {"name": "esprit", "smoothing": 2}]
    curves = masense.compare(methods=methods, tx_antennas=1, snr_db=[0, 9], trials=3, progress=False, **scene)
    figure = masense.plot(curves, metric=["rmse_sine", "detection"])
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend[:3] == ["MUSIC", "ESPRIT, 2 subarrays", "stochastic CRB"]
    assert figure.axes[1].get_xlabel() == "SNR per source (dB)"
    assert figure.axes[1].get_ylabel() == "detection within\n0.0625 in sin θ"
