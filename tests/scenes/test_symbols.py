"""What the sources send: its covariance, its distribution, and how it goes from look to look."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import masense

RX, ANGLES_DEG = 0.5 * np.arange(5), [40, -25, 5]
MATRIX = [[1, 0.8, -0.2], [0.8, 1, 0.1], [-0.2, 0.1, 1]]


def sent(looks=1, frames=8000, **options):
    """(looks, frames, sources) in the order of ANGLES_DEG, over the root of the SNR."""
    scene = masense.simulate(angles_deg=ANGLES_DEG, scene="sources", snr_db=100, frames=frames, **options)
    responses = np.exp(2j * np.pi * np.outer(RX, np.sin(np.radians(ANGLES_DEG))))
    return np.array([scene.measure([0], RX)[..., 0] @ np.linalg.pinv(responses).T for _ in range(looks)]) / 1e5


@pytest.mark.parametrize("symbols", ["phase", "gaussian"])
def test_powers_and_correlations_stay_with_their_angles_in_every_look(symbols):
    amplitudes = 10 ** (np.array([3, 0, -6]) / 20)
    for look in sent(2, symbols=symbols, correlation=MATRIX, powers_db=[3, 0, -6], snr_per_source=True) / amplitudes:
        assert_allclose(look.T @ look.conj() / len(look), MATRIX, atol=0.04)


def test_gaussian_symbols_have_exponential_powers_that_share_the_snr():
    first, second = np.abs(sent(2, symbols="gaussian")) ** 2
    assert_allclose([first.mean(axis=0), first.std(axis=0)], 1 / 3, rtol=0.05)
    assert abs(np.corrcoef(first[:, 0], second[:, 0])[0, 1]) < 0.04


def test_coherent_sources_send_the_same_and_coherent_looks_see_the_same():
    looks = sent(2, 10, symbols="gaussian", correlation=1, coherence="full")
    assert_allclose(looks, np.broadcast_to(looks[:1, :, :1], looks.shape), atol=1e-4)


def test_more_frames_only_add_to_the_symbols():
    fewer, more = (sent(frames=frames, symbols="gaussian", correlation=0.5) for frames in (3, 9))
    assert_allclose(fewer, more[:, :3])


@pytest.mark.filterwarnings("error")
def test_a_list_of_correlations_is_swept_and_a_matrix_is_not():
    keys = {"scene": "sources", "methods": [], "angles_deg": ANGLES_DEG, "snr_per_source": True, "progress": False}
    assert masense.compare(correlation=[0, 0.9, 1], trials=30, **keys).correlation.tolist() == [0, 0.9, 1]
    assert len(masense.compare(correlation=np.array(MATRIX), trials=2, **keys)) == 1
