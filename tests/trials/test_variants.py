"""Legends say which form of a method ran."""

import numpy as np
import pytest

from masense.study.config import check_config
from masense.trials.variants import variant_of

TEXTBOOK = {"scene": "sources", "tx_antennas": 1, "frames": 20, "targets": 2}
UNEVEN_TX = {"name": "fixed", "tx": [0, 0.5, 2], "rx": [0, 0.5, 1, 1.5]}


def variants(methods, top_level=None, **keys):
    config = {"experiments": {"mine": TEXTBOOK | {"methods": methods} | keys}, **(top_level or {})}
    return [variant_of(curve.setting) for curve in check_config(config).experiments["mine"].curves]


@pytest.mark.parametrize(
    ("method", "keys", "text"),
    [
        ("music", {}, "forward-backward root-MUSIC"),
        ("music", {"rooting": False}, "forward-backward MUSIC"),
        ("music", {"rooting": False, "forward_backward": False}, "MUSIC"),
        ("music", {"frames": 1, "targets": 3}, "forward-backward root-MUSIC, 2 subarrays"),
        ("music", {"frames": 1, "targets": 3, "looks": 2}, "forward-backward root-MUSIC"),
        ("music", {"designs": ["nested"], "rx_antennas": 6}, "MUSIC"),
        ("music", {"designs": ["wide-ula"]}, "forward-backward MUSIC"),
        ("music", {"designs": ["wide-ula"], "max_angle_deg": 20}, "forward-backward root-MUSIC"),
        ("music", {"designs": [UNEVEN_TX]}, "partly forward-backward MUSIC"),
        ("music", {"designs": ["dpgd-paf"]}, "MUSIC, adapted to each array"),
        ("music", {"designs": ["dpgd-paf"], "rooting": False, "forward_backward": False}, "MUSIC"),
        ("root-music", {}, "root-MUSIC"),
        ("esprit", {"smoothing": 3}, "ESPRIT, 3 subarrays"),
        ("capon", {"forward_backward": True, "frames": 4}, "forward-backward Capon"),
        ("ml", {}, "ML"),
        ("ml", {"tx_antennas": 4}, "ML, array by array"),
        ("joint", {}, None),
    ],
)
def test_the_text_follows_the_options_and_the_arrays(method, keys, text):
    assert variants([method], **keys) == [text]


def test_an_option_reaches_every_method_that_has_it_unless_an_entry_has_its_own():
    methods = ["music", "esprit", {"name": "root-music", "smoothing": 1}, "bartlett"]
    expected = ["forward-backward root-MUSIC, 3 subarrays", "ESPRIT, 3 subarrays", "root-MUSIC", "Bartlett"]
    assert variants(methods, smoothing=3) == variants(methods, {"smoothing": 3}) == expected
    assert variants(["esprit"], forward_backward=[False, True]) == ["ESPRIT", "forward-backward ESPRIT"]


def own_smoothing(looks, targets, *, smoothing=0.5):
    return np.zeros(targets)


def test_a_users_option_of_the_same_name_stays_the_users():
    assert variants([f"{__name__}.own_smoothing", "esprit"], smoothing=0.25) == [None, "ESPRIT"]


def many_frames(rng, targets):
    return np.arange(targets), lambda tx, rx, look: np.ones((9, len(rx), len(tx)))


def test_a_users_scene_is_asked_for_its_frames():
    keys = {"scene": f"{__name__}.many_frames", "tx_antennas": 1, "targets": 3, "methods": ["music", "capon"]}
    curves = check_config({"experiments": {"mine": keys}}).experiments["mine"].curves
    assert [variant_of(curve.setting) for curve in curves] == ["forward-backward root-MUSIC", "Capon"]
