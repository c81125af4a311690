"""What is no plane wave gets the right answer, or a warning that names it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import ULA, noise
from snapshots import apart, estimate, noisy, share_that_say, sources, steering

import masense

DRAWS, FRAMES = 20, 400
RADAR = {"tx": np.array([0, 2.0]), "rx": ULA[:4], "calibration_error": 0.1}


def from_all_round(rng, rx, sines):
    return 3 * sources(rng, np.degrees(np.arcsin(sines)), [-10 * np.log10(len(sines))] * len(sines), FRAMES, rx=rx)


def second_channel(rx, signs):
    return np.where(np.arange(len(rx))[:, None] == 1, signs, 1)


# Each fault, given the echo of one source at 20 dB; the antennas' spacing; and the words that name it.
FAULTS = {
    "offsets": (lambda rng, y, rx: y + 4 * noise(rng, len(rx), 1), 0.5, "DC offset"),
    "one offset": (lambda rng, y, rx: y + 4, 0.5, "DC offset"),
    "image": (lambda rng, y, rx: y + 0.1j * y.conj(), 0.5, "mirror image"),
    "inverted": (lambda rng, y, rx: y * second_channel(rx, -1), 0.5, "receiver 2"),
    "flips": (lambda rng, y, rx: y * second_channel(rx, rng.choice([-1, 1, 1], (FRAMES, 1, 1))), 0.5, "receiver 2 has"),
    "room": (lambda rng, y, rx: y + from_all_round(rng, rx, np.linspace(-1, 1, 99)), 0.3, "diffuse noise and 1"),
    "horizon": (lambda rng, y, rx: y + from_all_round(rng, rx, np.sin(np.arange(99))), 0.4, "diffuse noise and 1"),
}


@pytest.mark.parametrize("antennas", [4, 8])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.statistics
def test_a_fault_is_named(fault, antennas):
    (spoil, spacing, words), rng, wrong = FAULTS[fault], np.random.default_rng(0), []
    rx = spacing * np.arange(antennas)
    for angle_deg in rng.uniform(15, 50, DRAWS):
        result = estimate(noisy(rng, spoil(rng, sources(rng, [angle_deg], [20], FRAMES, rx=rx), rx)), rx=rx)
        if result.warnings or len(result.angles_deg) != 1 or abs(result.angles_deg[0] - angle_deg) > 1:
            wrong.append(result)
    assert wrong
    assert share_that_say(words, wrong) >= 0.85
    assert share_that_say("calibration errors", wrong) <= 0.15


@pytest.mark.parametrize(("rx", "count"), [(ULA[:4], 4), (ULA, 9), (np.array([0, 1, 2, 3, 7, 11]) / 2, 8)])
@pytest.mark.statistics
def test_too_many_sources_get_a_warning(rx, count):
    rng = np.random.default_rng(1)
    echoes = (sources(rng, apart(rng, count, 0.8 / count, 70), [15] * count, 1000, rx=rx) for _ in range(DRAWS))
    assert share_that_say("too many sources", [estimate(noisy(rng, y), rx=rx) for y in echoes]) >= 0.85


@pytest.mark.parametrize("kind", ["real-valued", "coherent", "clutter", "symmetric"])
@pytest.mark.statistics
def test_sound_signals_that_resemble_a_fault_get_no_warning(kind):
    rng, results = np.random.default_rng(2), []
    for _ in range(DRAWS):
        signals, phases = noise(rng, 2, FRAMES), np.exp(2j * np.pi * rng.random((2, 1)))
        signals = {
            "real-valued": np.sign(signals.real),
            "coherent": signals[:1],
            "clutter": [np.ones(FRAMES), signals[1]],
        }.get(kind, signals)
        angles_deg = [-30, 30] if kind == "symmetric" else apart(rng, 2)
        results.append(estimate(noisy(rng, 10 * (steering(ULA, angles_deg) @ (phases * signals)).T[:, :, None])))
    assert sum(bool(each.warnings) or len(each.angles_deg) != 2 for each in results) <= 1


@pytest.mark.parametrize(("antennas", "frames"), [(8, 8), (16, 10)])
def test_no_more_frames_than_antennas_show_an_offset_only_if_there_is_one(antennas, frames):
    rng, rx = np.random.default_rng(4), 0.5 * np.arange(antennas)
    draws = [noisy(rng, sources(rng, apart(rng, 2), [20, 0], frames, rx=rx)) for _ in range(40)]
    assert share_that_say("DC offset", [estimate(y, rx=rx) for y in draws]) == 0
    assert share_that_say("DC offset", [estimate(y + 20, rx=rx) for y in draws[:10]]) >= 0.7


def test_a_radar_beside_a_wall_gets_the_image_or_advice_that_finds_it():
    rng, right = np.random.default_rng(3), 0
    for _ in range(DRAWS):
        paths = np.array([1, 0.5 * np.exp(2j * np.pi * rng.random())])
        y = noisy(rng, 25 * np.outer(*(steering(RADAR[side], [-5, 20]) @ paths for side in ("rx", "tx"))))
        result = estimate(y, **RADAR)
        assert not share_that_say("about 0%", [result])
        if len(result.angles_deg) != 2:
            assert share_that_say("give targets=2", [result])
            result = estimate(y, 2, **RADAR)
        assert_allclose(result.angles_deg, [-5, 20], atol=4)
        assert all("wall" in each for each in result.warnings)
        right += not result.warnings
    assert right >= DRAWS / 2


@pytest.mark.parametrize("hardware", [{"aperture": 1, "min_spacing": 0.1}, {"aperture": 64, "min_spacing": 2}])
def test_sense_does_not_doubt_the_unit_of_its_own_positions(hardware):
    result = masense.sense(masense.simulate(angles_deg=[10], snr_db=30).measure, 1, **hardware)
    assert not result.warnings
    with pytest.warns(UserWarning, match="if the positions are in"):
        masense.estimate(result.looks, targets=1)
