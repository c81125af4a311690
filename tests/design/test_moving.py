"""`sequence`, which never sees data, and `crb` with few antennas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import masense

COHERENT = {"name": "joint", "coherence": "full"}
FEW = {"tx_antennas": 2, "rx_antennas": 2, "aperture": 6}


def path_of(design, seed=0, method="joint", looks=5, scene=(), **keys):
    measure = masense.simulate(1, 20, seed, planar=keys.get("planar", False), **dict(scene)).measure
    return np.array(
        [[look.tx, look.rx] for look in masense.sense(measure, 1, method, design, looks=looks, **FEW | keys).looks]
    )


def test_a_sequence_is_the_same_for_every_scene_and_crb_is_not():
    assert np.array_equal(path_of("sequence", 0), path_of("sequence", 1))
    assert np.ptp(path_of("sequence"), axis=0).max() > 1
    assert not np.allclose(path_of("crb", 0), path_of("crb", 1))
    assert not np.ptp(path_of({"name": "sequence", "still": True}), axis=0).any()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("design", ["sequence", "crb"])
@pytest.mark.parametrize(("coherence", "planar"), [("none", False), ("full", False), ("phase", False), ("full", True)])
def test_both_plan_within_ports_and_travel(design, coherence, planar):
    keys = {"port_spacing": 0.25, "max_travel": 0.8, "planar": planar, "aperture": 3}
    path = path_of(design, scene={"coherence": coherence}, coherence=coherence, **keys)
    moves = np.linalg.norm(np.diff(path, axis=0).reshape(4, 4, -1), axis=2)
    assert_allclose(path, np.round(4 * path) / 4, atol=1e-9)
    assert 0.25 <= moves.max() <= 0.8


def test_a_given_sequence_is_followed_and_sets_the_antennas():
    given = {"name": "sequence", "tx": [[0], [1], [2]], "rx": [[0, 0.5], [1, 3], [4, 0.5]]}
    found = masense.sense(masense.simulate(1).measure, 1, design=given, looks=3)
    assert [(*look.tx, *look.rx) for look in found.looks] == [(0, 0, 0.5), (1, 1, 3), (2, 0.5, 4)]
    for keys, cause in (({"looks": 4}, "positions for 3 looks"), ({"looks": 3, "max_travel": 1}, "max_travel")):
        with pytest.raises(ValueError, match=cause):
            masense.compare(methods=["joint"], designs=[given], targets=1, **keys)


def test_move_takes_the_next_stop_of_a_sequence():
    scene = masense.simulate(1)
    whole = masense.sense(scene.measure, 1, design="sequence", looks=3, **FEW)
    assert_allclose(
        masense.move(masense.estimate(whole.looks[:2], targets=1), "sequence", looks=3, aperture=6), whole.looks[2][1:]
    )
    with pytest.raises(ValueError, match="give looks"):
        masense.move(whole, "sequence")


@pytest.mark.statistics
def test_with_two_antennas_crb_is_no_worse_than_the_sequence_and_both_leave_the_ula_far_behind():
    keys = {"antennas": 2, "aperture": 32, "looks": 4, "targets": 1, "snr_db": 15, "fov_deg": 60, "trials": 150}
    ula, sequence, crb = masense.compare(methods=["joint"], designs=["ula", "sequence", "crb"], **keys).itertuples()
    assert crb.median_deg < 1.1 * sequence.median_deg < ula.median_deg / 20
    assert crb.detection > max(sequence.detection - 0.015, 0.95)


@pytest.mark.statistics
def test_one_antenna_on_each_side_resolves_two_targets_by_moving_in_a_study():
    keys = {"antennas": 1, "looks": 20, "targets": 2, "snr_db": 30, "fov_deg": 60, "coherence": "full", "trials": 6}
    curves = masense.compare(methods=[COHERENT], designs=["sequence", "crb"], **keys)
    assert (curves.median_deg < 2 * curves.bound_median_deg).all() and (curves.median_deg < 0.05).all()
    with pytest.raises(ValueError, match="cannot measure an angle"):
        masense.compare(methods=[COHERENT], designs=["ula"], **keys)


def test_crb_visits_new_pairs_until_the_stops_can_resolve_more_targets_than_it_has():
    path = path_of(
        "crb", looks=6, scene={"coherence": "full"}, coherence="full", tx_antennas=1, rx_antennas=1, aperture=8
    )
    assert len(np.unique(path.round(6), axis=0)) == 6


def test_a_coherent_study_of_spherical_waves_takes_its_angles_from_the_middle_of_the_aperture():
    keys = {"coherence": "full", "wavefront": "spherical"}
    (curve,) = masense.compare(
        methods=[{"name": "joint", **keys}],
        designs=["crb"],
        antennas=2,
        looks=6,
        targets=1,
        snr_db=30,
        trials=6,
        **keys,
    ).itertuples()
    assert curve.median_deg < 3 * curve.bound_median_deg < 0.1


def test_equal_energy_is_split_among_transmitters_and_looks():
    keys = {"methods": ["omp"], "targets": 1, "looks": 5, "trials": 3, "tx_antennas": 2}
    split, plain = masense.compare(snr_db=20, equal_energy=True, **keys), masense.compare(snr_db=10, **keys)
    assert split.bound_median_deg[0] == pytest.approx(plain.bound_median_deg[0])
    with pytest.raises(ValueError, match="antennas sets both"):
        masense.compare(antennas=4, **keys)


@pytest.mark.parametrize("key", ["coherence", "mutual_coupling", "gain_error", "antennas"])
def test_a_released_method_keeps_its_option_that_has_a_newer_keys_name(key):
    names = {}
    exec(f"def own(looks, targets, *, {key}=1.0): return [{key}]", names)
    keys = {"targets": 1, "trials": 1}
    with pytest.warns(UserWarning, match=f"{key} goes to your function"):
        results = masense.run(methods=[names["own"], "joint"], **keys, **{key: [2, 3]})
    own, _, joint, same = np.array_split(results.estimates.estimate_deg.to_numpy(), [2, 2, 3])
    assert own.tolist() == [2, 3] and joint == same
    assert masense.compare(methods=[{"name": names["own"], key: [4, 5]}], **keys)[key].tolist() == [4, 5]
