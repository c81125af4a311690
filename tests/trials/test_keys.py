"""Each key does what the tables and the titles say, whatever users' options are called."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scenery import ULA

import masense
from masense.study.config import check_config

QUIET = {"progress": False, "trials": 3, "targets": 1}
THREE_STOPS = {"name": "sequence", "tx": [[0, 1], [0, 2], [0, 3]], "rx": [[0, 0.5], [1, 1.5], [2, 2.5]]}


def zero(looks, targets):
    return [0.0] * targets


def with_option(key, default):
    """A method, and the values that it is given."""
    names = {"told": []}
    exec(f"def own(looks, targets, *, {key}={default!r}):\n told.append({key})\n return [0.0]", names)
    return names["own"], names["told"]


def title(curves):
    return " ".join(masense.plot(curves).get_suptitle().split())


@pytest.mark.filterwarnings("ignore:(frames goes to your function, and also|own is told)")
@pytest.mark.parametrize(
    ("key", "default", "value"), [("coherence", "none", "full"), ("mutual_coupling", None, "dipole"), ("frames", 1, 5)]
)
def test_a_key_about_the_looks_sets_the_scene_and_a_users_option_of_its_name(key, default, value):
    (own, told), keys = with_option(key, default), QUIET | {"looks": 2, key: value}
    beside = masense.run(methods=["music", own], **keys).estimates.query("method == 'music'")
    assert_array_equal(beside.estimate_deg, masense.run(methods=["music"], **keys).estimates.estimate_deg)
    assert set(told) == {value}


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"frames": 5}, "snapshots"), ({"separation_deg": 5}, "apart"), ({"equal_energy": True}, "equal")],
)
def test_a_key_that_a_users_method_keeps_is_in_no_title(keys, words):
    ((key, value),) = keys.items()
    own, told = with_option(key, type(value)())
    with pytest.warns(UserWarning, match=f"{key} goes to your function, which has an option of that name, and to noth"):
        curves = masense.compare(methods=["omp", own], **QUIET, **keys)  # omp takes no frames
    assert set(told) == {value} and words not in title(curves)
    assert words in title(masense.compare(methods=[zero], **QUIET, **keys))


def test_a_notice_says_if_only_the_users_method_is_told(recwarn):
    keys = QUIET | {"looks": 2, "coherence": "full"}
    own = with_option("coherence", "none")[0]
    masense.compare(methods=[own, "music", {"name": "joint", "coherence": "full"}], **keys)
    assert not recwarn
    with pytest.warns(UserWarning, match="own is told the scene's coherence, and joint is not"):
        masense.compare(methods=[own, "joint"], **keys)


def test_what_a_method_assumes_is_not_the_title_of_the_scene():
    method = {"name": with_option("coherence", "none")[0], "coherence": "full"}
    assert "coherent" not in title(masense.compare(methods=[method], looks=2, **QUIET))
    assert "coherent looks" in title(masense.compare(methods=[method], looks=2, coherence="full", **QUIET))


def test_a_users_scene_has_the_hardware_in_its_title_and_no_option_of_our_scenes():
    def scene(rng, targets):
        return [[0, 0]], lambda tx, rx, look: np.ones((len(rx), len(tx)))

    with pytest.warns(UserWarning, match="coherence has no effect"):
        words = title(masense.compare(methods=[], scene=scene, planar=True, antennas=4, coherence="full", **QUIET))
    assert "planar arrays" in words and "coherent" not in words


def test_every_table_and_title_gives_the_looks():
    with pytest.warns(UserWarning, match="no listed design moves, but with designs a trial takes 2 looks"):
        results = masense.run(methods=[zero], designs=["ula", "sparse"], **QUIET)
    assert set(results.curves.looks) == set(results.estimates.looks) == {2}
    assert "2 looks" in title(results) and "2 looks" in masense.latex_table(results)
    assert "1 look," in title(masense.compare(methods=[zero], **QUIET))
    swept = masense.run(methods=[zero], looks=[1, 3], **QUIET)
    assert [list(each.filter(like="looks")) for each in (swept.curves, swept.estimates)] == [["looks"]] * 2


def test_a_metric_named_looks_keeps_its_column():
    curves = masense.compare(methods=[zero], metrics=[{"name": lambda trial: 7, "label": "looks"}], **QUIET)
    assert (curves.looks[0], curves.masense_looks[0]) == (7, 1)


def test_a_sequence_takes_all_its_looks_unless_told_otherwise():
    keys = QUIET | {"methods": [zero], "antennas": 2}
    with pytest.warns(UserWarning, match="the designs take from 2 to 3 looks"):
        assert masense.compare(designs=[THREE_STOPS, "ula"], **keys).looks.tolist() == [3, 2]
    assert masense.compare(designs=[THREE_STOPS], looks=2, **keys).looks.tolist() == [2]
    result = masense.sense(masense.simulate(1).measure, 1, "music", THREE_STOPS)
    assert [look.tx.tolist() for look in result.looks] == THREE_STOPS["tx"]


@pytest.mark.parametrize("key", ["on_grid", "adjacent"])
def test_a_way_to_place_random_targets_gets_a_notice_beside_given_angles(key):
    with pytest.warns(UserWarning, match=f"{key} has no effect, as angles_deg"):
        masense.compare(methods=[zero], scene="sources", angles_deg=[3], **QUIET, **{key: True})
    with pytest.warns(UserWarning, match=f"{key} has no effect, as angles_deg"):
        masense.simulate(angles_deg=[3], **{key: True})


def test_a_key_on_the_command_line_gets_a_notice_if_an_experiment_has_its_own():
    experiments = {"swept": {"methods": ["omp"], "snr_db": [5, 10]}, "plain": {"methods": ["omp"]}}
    config = {"snr_db": 0, "trials": 5, "experiments": experiments}
    (notice,) = check_config(config, typed=["snr_db", "trials"]).notices
    assert notice.startswith("--config snr_db has no effect on swept, as")
    assert not check_config(config).notices


def test_an_unknown_key_gets_the_nearest_few():
    with pytest.raises(ValueError, match=r"'max_speed': the nearest of the \d+ are (\w+, ){3}\w+$"):
        masense.compare(methods=[zero], max_speed=1)


def test_what_a_method_changes_in_an_option_does_not_reach_the_next_trial():
    def spoiling(looks, targets, *, weights=(), more=None):
        weights.append(1)
        more["inner"].append(1)
        return [len(weights) + len(more["inner"])]

    method = {"name": spoiling, "weights": [0], "more": {"inner": []}}
    assert set(masense.run(methods=[method], **QUIET).estimates.estimate_deg) == {3}
    assert masense.estimate(np.eye(8) + 1j, ULA, ULA, 1, method).angles_deg == [3]


@pytest.mark.parametrize("key", ["smoothing", "correlation", "pairing", "stress_trials"])
@pytest.mark.filterwarnings("ignore:.*goes to your function")
def test_an_option_named_like_a_key_of_the_textbook_scene_keeps_its_meaning(key):
    def named(looks, targets, *, smoothing=0, correlation=0, pairing=0, stress_trials=0):
        return [smoothing + correlation + pairing + stress_trials]

    def unnamed(looks, targets, **options):
        return [options[key]]

    keys = {"scene": "sources", "angles_deg": [0], "trials": 2, "progress": False}
    assert masense.compare(methods=[named, "music"], **{key: 2.5}, **keys).rmse_deg[0] == 2.5
    assert masense.compare(methods=[{"name": unnamed, key: 2.5}], **keys).rmse_deg[0] == 2.5
