"""`place`, against exhaustive search and within the hardware's limits."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from links import capacities, channels, random_link
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import masense


def lattice(side, step, planar):
    row = np.arange(0, side + step / 2, step)
    return np.array([*product(row, repeat=1 + planar)])


def best_of_all(link, snr_db, points, antennas):
    arrays = np.array([each for each in combinations(points, antennas) if pdist(each).min() > 0.5 - 1e-9])
    return capacities(channels(link, arrays[:, None], arrays[None]), snr_db).max()


def rate_by(link, snr_db, design="rate", **options):
    return masense.rate(link, *masense.place(link, snr_db, design, **options), snr_db)


@pytest.mark.parametrize(
    ("design", "planar", "antennas", "side", "step", "limits"),
    [
        ("rate", False, 2, 2, 0.25, {"port_spacing": 0.25}),
        ("rate", False, 3, 2, 0.25, {"port_spacing": 0.25}),
        ("rate", True, 2, 0.75, 0.25, {"port_spacing": 0.25}),
        ("grid", True, 3, 1, 0.5, {}),
        ("selection", False, 4, 3.5, 0.5, {}),
    ],
)
def test_on_few_points_it_finds_the_best_of_all_arrays(design, planar, antennas, side, step, limits):
    hardware = {"tx_antennas": antennas, "rx_antennas": antennas, "aperture": side, "planar": planar}
    for seed, snr_db in enumerate([-5, 10, 25, 25]):
        link = random_link(seed, 5, planar)
        best = best_of_all(link, snr_db, lattice(side, step, planar), antennas)
        assert rate_by(link, snr_db, design, **hardware, **limits) == pytest.approx(best, rel=1e-6)


def test_free_antennas_beat_every_array_on_a_fine_lattice():
    for seed in range(4):
        link = random_link(seed)
        best = best_of_all(link, 15, lattice(1.5, 0.05, False), 2)
        assert best - 1e-3 < rate_by(link, 15, tx_antennas=2, rx_antennas=2, aperture=1.5) < best + 0.05


def test_two_paths_with_room_reach_the_rate_of_orthogonal_ones():
    link = masense.Link([-0.3, 0.4], [0.1, 0.35], [1, 1j])
    assert rate_by(link, 20, tx_antennas=2, rx_antennas=2, aperture=5) == pytest.approx(2 * np.log2(201), abs=1e-3)


@settings(max_examples=30)
@given(
    st.sampled_from(["rate", "grid", "selection", "random"]),
    st.booleans(),
    st.tuples(st.integers(1, 4), st.integers(1, 4)),
    st.sampled_from([None, 0.07, 0.3]),
    st.sampled_from([0.3, 0.5, 0.7]),
    st.integers(1, 6),
)
def test_every_design_keeps_to_the_limits(design, planar, antennas, port_spacing, min_spacing, paths):
    hardware = {"tx_antennas": antennas[0], "rx_antennas": antennas[1], "planar": planar, "aperture": 3}
    hardware |= {"port_spacing": port_spacing, "min_spacing": min_spacing} | (
        {"random_arrays": 20} if design == "random" else {}
    )
    for positions, count in zip(
        masense.place(random_link(paths, paths, planar), 10, design, **hardware), antennas, strict=True
    ):
        assert positions.shape == ((count, 2) if planar else (count,))
        assert positions.min() >= -1e-6 and positions.max() <= 3 + 1e-6
        assert pdist(positions.reshape(count, -1)).min(initial=1) >= min_spacing - 1e-6
        if port_spacing:
            assert_allclose(positions / port_spacing, np.round(positions / port_spacing), atol=1e-6)


def test_more_freedom_gives_more_rate():
    hardware, gains = {"tx_antennas": 4, "rx_antennas": 4, "aperture": 3, "planar": True}, []
    for seed in range(5):
        link = random_link(seed, 5, planar=True)
        tx, rx = masense.place(link, 20, tx="row", **hardware)
        assert_allclose(tx, [[0, 0], [0.5, 0], [1, 0], [1.5, 0]])
        rates = [rate_by(link, 20, "ula", **hardware), masense.rate(link, tx, rx, 20), rate_by(link, 20, **hardware)]
        gains.append(np.diff(rates))
    assert np.min(gains) > 0


def test_a_users_design_is_given_the_link():
    def along_the_first_path(so_far, hardware, link, link_snr_db):
        return np.array([0, 1 / link.departures[0]]), np.array([0, link_snr_db])

    tx, rx = masense.place(masense.Link([0.5], [0], [1]), 3, along_the_first_path, tx_antennas=2, rx_antennas=2)
    assert_allclose([tx, rx], [[0, 2], [0, 3]])
