"""Frames, gain errors, users' slips and the doubts about them, through `masense.estimate` and the command."""

import json
import shlex
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, degrees, echo, noise, random_scene, stacked, steady_gains
from typer.testing import CliRunner

import masense
from masense.cli import app
from masense.estimators.frames import Component
from masense.estimators.joint.calibration import tolerant_cost
from masense.estimators.joint.refine import cost_at, linearise
from masense.estimators.likelihood import posterior
from masense.estimators.path_powers import Powers, path_powers
from masense.estimators.rank import spectrum
from masense.estimators.views import look_at
from masense.result import Look

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TX, RX = np.array([0, 2.0]), ULA[:4]
CAUSES = "uncalibrated.*reshaped in the wrong order.*Doppler.*one-way"
SLIPS = {
    "reshaped": lambda y: y.T.reshape(y.shape),
    "swapped": lambda y: y[:, ::-1],
    "doppler": lambda y: y * np.exp(1j * np.radians([0, 60])),
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def reflector(rng, angle_deg=20.0, tx=TX, rx=RX, gains=1, frames=()):
    ideal = np.exp(2j * np.pi * np.add.outer(rx, tx) * np.sin(np.radians(angle_deg)))
    phases = np.exp(2j * np.pi * rng.random((*frames, 1, 1)))
    return phases * gains * ideal + 0.03 * noise(rng, *frames, len(rx), len(tx))


def gain_errors(rng, error, tx=TX, rx=RX):
    return np.outer(1 + error * noise(rng, len(rx)), 1 + error * noise(rng, len(tx)))


def snapshots(rng, sines, amplitudes, count, rx=ULA, gains=1):
    """As frames, with the sources' signals."""
    signals = np.array(amplitudes)[:, None] * noise(rng, len(sines), count)
    y = (gains * np.exp(2j * np.pi * np.outer(sines, rx))).T @ signals + noise(rng, len(rx), count)
    return y.T[:, :, None], signals


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, y in files.items():
            np.savez(name, y=y, tx=TX, rx=RX)
        result = CliRunner().invoke(app, [*shlex.split(line), "--json"], catch_exceptions=False)
        return json.loads(result.stdout) if result.exit_code == 0 else result.stderr

    return run


def test_the_tolerant_cost_is_the_dense_likelihood_of_errors_that_all_looks_share(rng):
    sines, powers, error = np.array([-0.3, 0.4]), Powers(30.0, 2.0, np.ones((2, 2))), 0.03
    arrays = [(TX, RX), (1.5 * TX, RX[::-1] ** 2)]
    looks = [Look(echo(sines, steady_gains(rng, 2, 9), *each) + noise(rng, 4, 2), *each) for each in arrays]
    data = stacked(looks)
    paths, noises, errors = np.zeros((16, 16), complex), [], np.zeros((2, 4, 2, 6), complex)
    for index, (tx, rx) in enumerate(arrays):
        state = posterior(look_at(data, index), sines[:, None], path_powers(powers))
        columns = np.array([echo(sines, unit.reshape(2, 2), tx, rx).ravel() for unit in np.eye(4)]).T
        noises += [state.noise] * 8
        paths[8 * index :, 8 * index :][:8, :8] = noises[-1] * (columns * [30, 2, 2, 30]) @ columns.conj().T
        for n, m in np.ndindex(4, 2):
            errors[index, n, m, [rx.argsort().argsort()[n], 4 + m]] = error * state.echo[0, 0, n, m]
    shared = errors.reshape(16, 6) @ errors.reshape(16, 6).conj().T
    covariances = paths + shared + np.geomspace(0.01, 2, 500)[:, None, None] * np.diag(noises)
    costs = np.linalg.slogdet(covariances)[1] + (np.linalg.solve(covariances, data.y) @ data.y.conj()).real - 16
    fit = linearise(data, sines[:, None], powers, 0.0)[0]
    assert tolerant_cost([*map(Component, looks)], data, fit, error)[0] == pytest.approx(costs.min(), abs=0.02)


def test_the_gradient_holds_where_frames_limit_the_noise(rng):
    data = stacked([Look(snapshots(rng, [-0.3, 0.2], [3, 3], 50)[0], np.zeros(1), ULA)])
    powers = Powers(50.0, 5.0, np.ones((2, 2)))
    data.entries["least_noise"] *= 10
    for sines, limit in ((np.array([[-0.1], [0.6]]), "most_noise"), (np.array([[-0.3], [0.2]]), "least_noise")):
        assert posterior(look_at(data, 0), sines, path_powers(powers)).noise == data.entries[limit][0]
        steps = [
            cost_at(data, sines + each, powers) - cost_at(data, sines - each, powers)
            for each in 1e-6 * np.eye(2)[:, :, None]
        ]
        assert_allclose(linearise(data, sines, powers, 0.0)[1], np.array(steps) / 2e-6, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("shape", [(4, 2), (8, 8), (4, 300)])
def test_noise_seldom_has_a_rank(rng, shape):
    ranks = [spectrum(y / np.linalg.norm(y)).rank() for y in noise(rng, 1000, *shape)]
    assert np.count_nonzero(ranks) <= 10


@pytest.mark.parametrize("form", ["one frame", "frames", "looks"])
@pytest.mark.statistics
def test_gain_errors_stay_however_many_frames_there_are(rng, form):
    counts, covered, stds = [], [], []
    for angle_deg in rng.uniform(-50, 50, 100):
        y = reflector(
            rng, angle_deg, gains=gain_errors(rng, 0.1), frames={"one frame": (), "frames": (64,), "looks": (4,)}[form]
        )
        looks = [Look(each, TX, RX) for each in y] if form == "looks" else [Look(y, TX, RX)]
        result = masense.estimate(looks, calibration_error=0.1)
        counts.append(len(result.angles_deg))
        covered.append(np.abs(result.angles_deg - angle_deg).min() < 1.96 * result.std_deg[0])
        stds.append(result.std_deg[0])
    assert counts.count(1) >= 96
    assert 0.88 <= np.mean(covered) <= 0.99
    assert 0.35 < np.median(stds) < 0.55


@pytest.mark.parametrize("allowed", [0, 0.1])
@pytest.mark.statistics
def test_gain_errors_are_allowed_for_or_else_found_and_named(rng, allowed):
    sines, right, covered, named = np.array([-0.4, 0.3]), [], [], []
    for _ in range(40):
        y = gain_errors(rng, 0.1, ULA, ULA) * echo(sines, steady_gains(rng, 2, 30.0, 0.1), ULA, ULA) + noise(rng, 8, 8)
        result = masense.estimate(y, ULA, ULA, calibration_error=allowed)
        right.append(len(result.angles_deg) == 2)
        named.append(any("calibration errors of about" in each for each in result.warnings))
        result = masense.estimate(y, ULA, ULA, 2, calibration_error=allowed)
        covered.append(np.abs(result.angles_deg - degrees(sines)) < 1.96 * result.std_deg)
    assert np.mean(right) > 0.9 and np.mean(covered) > 0.88
    assert np.mean(named) == pytest.approx(0 if allowed else 1, abs=0.1)


@pytest.mark.statistics
def test_snapshots_reach_the_bound_and_give_the_sources_powers(rng):
    over_bound, sines = [], np.array([0.1, 0.25])
    for _ in range(60):
        y, signals = snapshots(rng, sines, [1, 2], 400)
        result, a = masense.estimate(y, [0], ULA), np.exp(2j * np.pi * np.outer(ULA, sines))
        slopes = 2j * np.pi * ULA[:, None] * a
        free = slopes.conj().T @ (slopes - a @ np.linalg.pinv(a) @ slopes)
        bound = np.sqrt(np.diag(np.linalg.inv(2 * (free * (signals @ signals.conj().T).T).real)))
        if len(result.paths) != 2 or result.warnings:
            continue
        over_bound.append((np.sin(np.radians(result.angles_deg)) - sines) / bound)
        assert_allclose([*np.abs(result.gains), result.noise_power], [1, 2, 1], rtol=0.15)
    assert len(over_bound) >= 58  # noise adds a target once in a hundred times
    assert 0.85 < np.sqrt(np.mean(np.square(over_bound))) < 1.25


@pytest.mark.parametrize(
    ("antennas", "sines", "amplitudes"), [(2, [0.3], [10]), (4, [-0.6, 0, 0.5], [3, 3, 3]), (8, [-0.2, 0.4], [10, 0.5])]
)
@pytest.mark.parametrize("method", ["joint", "music"])
def test_frames_resolve_what_one_cannot(rng, antennas, sines, amplitudes, method):
    y = snapshots(rng, sines, amplitudes, 2000, ULA[:antennas])[0]
    result = masense.estimate(y, [0], ULA[:antennas], None if method == "joint" else len(sines), method)
    assert_allclose(result.angles_deg, degrees(sines), atol=0.5)


@pytest.mark.parametrize("frames", [2, 5, 40])
@pytest.mark.parametrize("still", [False, True])
@pytest.mark.statistics
def test_frames_of_a_radar_gain_as_the_root_of_their_number(rng, frames, still):
    sines, errors = np.array([-0.5, 0.1, 0.45]), []
    for _ in range(25):
        gains = [steady_gains(rng, 3, 2.0) for _ in range(frames)]
        y = np.array([echo(sines, gains[0] if still else each, ULA, ULA) for each in gains]) + noise(rng, frames, 8, 8)
        errors.append([masense.estimate(each, ULA, ULA, 3).angles_deg - degrees(sines) for each in (y[0], y)])
    one, several = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert one / several == pytest.approx(np.sqrt(frames), rel=0.3)


def test_dropped_frames_and_the_scale_change_nothing(rng):
    y = reflector(rng, frames=(12,))
    expected = masense.estimate(y, TX, RX)
    found = masense.estimate(1e150 * np.concatenate([y, np.zeros((5, 4, 2))]), TX, RX)
    assert_allclose(
        [found.angles_deg, found.std_deg, np.abs(found.gains) / 1e150],
        [expected.angles_deg, expected.std_deg, [1]],
        rtol=0.01,
    )


def test_an_uncalibrated_radar_has_one_target_and_a_warning_until_a_reference_mends_it(rng):
    tx, rx = 2.0 * np.arange(6), 0.5 * np.arange(12)
    gains = np.outer(*(np.exp(2j * np.pi * rng.random(len(each))) for each in (rx, tx))) * (
        1 + 0.03 * noise(rng, 12, 6)
    )
    y = reflector(rng, 20, tx, rx, gains)
    result = masense.estimate(y, tx, rx, calibration_error=0.1)
    assert len(result.paths) == 1 and "uncalibrated" in result.warnings[0]
    known, order = reflector(rng, -10, tx, rx, gains, frames=(8,)), rng.permutation(12)
    for reference in (known, known[0], Look(known[:, order], tx, rx[order])):
        result = masense.estimate(y, tx, rx, reference=reference, reference_deg=-10)
        assert_allclose(result.angles_deg, [20], atol=0.05)
        assert not result.warnings


def test_a_reference_still_serves_after_a_move_and_a_cluttered_one_is_doubted(rng):
    gains = gain_errors(rng, 0.7)
    reference, moved = reflector(rng, 0, gains=gains), np.array([0, 0.5, 2, 3.5])
    looks = [Look(reflector(rng, 20, TX, rx, gains), TX, rx) for rx in (RX, moved)]
    assert_allclose(masense.estimate(looks, reference=reference).angles_deg, [20], atol=0.5)
    cluttered = masense.estimate(looks, reference=reference + 0.8 * reflector(rng, 50, gains=gains))
    assert "reference's power is noise or further echoes" in cluttered.warnings[0]


@pytest.mark.statistics
def test_uneven_elements_with_uneven_noise_give_one_source_and_an_honest_std(rng):
    covered = []
    for _ in range(40):
        y = snapshots(rng, [0.3], [100], 300, RX, gains=1 + 0.4 * noise(rng, 4))[0] + [[1], [0], [0.5], [0]] * noise(
            rng, 300, 4, 1
        )
        result = masense.estimate(y, [0], RX)
        assert len(result.angles_deg) == 1 and result.std_deg[0] < 20 and "calibration" in result.warnings[0]
        covered.append(abs(result.angles_deg[0] - degrees(0.3)) < 1.96 * result.std_deg[0])
    assert np.mean(covered) >= 0.8


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("targets", [None, 1])
def test_a_slip_gets_the_same_warning_by_both_routes_and_no_silent_move(rng, command, slip, targets):
    y = SLIPS[slip](reflector(rng))
    with pytest.warns(UserWarning, match=CAUSES) as caught:
        result = masense.estimate(y, TX, RX, targets, calibration_error=0.1)
    assert [str(each.message) for each in caught] == list(result.warnings) and caught[0].filename == __file__
    flags = "--targets 1" if targets else ""
    found = command(f"estimate a.npz {flags}", a=y)
    assert [each.removeprefix("a.npz: ")[:90] for each in found["warnings"]] == [each[:90] for each in result.warnings]
    assert_allclose(found["angles_deg"], result.angles_deg)
    with pytest.warns(UserWarning, match="move is planned for targets that are in doubt"):
        masense.move(result)
    assert "in doubt" in command(f"design a.npz {flags}")["warnings"][-1]


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.statistics
def test_a_slip_never_adds_targets_in_silence(rng, slip):
    results = [masense.estimate(SLIPS[slip](reflector(rng, angle)), TX, RX) for angle in rng.uniform(-50, 50, 40)]
    assert not [each.paths for each in results if len(each.angles_deg) != 1 and not each.warnings]


@pytest.mark.parametrize("method", ["joint", "music", "msp"])
def test_a_one_way_channel_is_doubted_whatever_the_method(rng, method):
    y = echo(np.array([-0.64, 0.42]), np.array([[0, 30], [0, 0]]), ULA, ULA) + noise(rng, 8, 8)
    with pytest.warns(UserWarning, match=CAUSES):
        masense.estimate(y, ULA, ULA, 2, method)


def test_two_targets_with_the_transmitters_reversed_are_doubted(rng):
    y = echo(np.array([-0.5, 0.2]), steady_gains(rng, 2, 10), ULA, ULA) + noise(rng, 8, 8)
    result = masense.estimate(y[:, ::-1], ULA, ULA)
    assert "another order" in result.warnings[0]


def hermitian(y):
    return y @ y.conj().T


@pytest.mark.parametrize(
    ("spoil", "doubt"),
    [
        (lambda y: (y.real, ULA, ULA), "purely real"),
        (lambda y: (np.abs(y), ULA, ULA), "purely real"),
        (lambda y: (hermitian(y), ULA, ULA), "covariance"),
        (lambda y: (y * (ULA != 1), ULA, ULA), "transmitter 3 of 8 gave only zeros"),
        (lambda y: (y, 3.9 * ULA, 3.9 * ULA), "millimetres, divide them by the wavelength"),
        (lambda y: (y, 0.0039 * ULA, 0.0039 * ULA), "in metres"),
        (lambda y: (y, 2 * ULA, 2 * ULA), "grating lobes.*max_angle_deg"),
    ],
)
def test_python_warns_of_what_the_command_refuses(rng, spoil, doubt):
    y = echo(np.array([-0.5, 0.2]), steady_gains(rng, 2, 10), ULA, ULA) + noise(rng, 8, 8)
    with pytest.warns(UserWarning, match=doubt):
        masense.estimate(*spoil(y))


def test_too_few_targets_are_pointed_out(rng):
    y = echo(np.array([-0.5, 0.2]), np.diag([10, 5]), ULA, ULA) + noise(rng, 8, 8)
    assert "at least 2 independent echoes" in masense.estimate(y, ULA, ULA, 1).warnings[0]


@pytest.mark.parametrize(("method", "told"), [("joint", False), ("joint", True), ("omp", True), ("msp", True)])
@pytest.mark.statistics
def test_sound_data_gets_no_warning(rng, method, told):
    doubted = []
    for trial in range(120):
        tx, rx = (IRREGULAR_TX, IRREGULAR_RX) if trial % 3 == 0 else (ULA, ULA)
        sines, gains = random_scene(rng, 1 + trial % 4, 15 + 5 * (trial % 5), -10)
        y = echo(sines, gains, tx, rx) + noise(rng, len(rx), len(tx))
        doubts = masense.estimate(y, tx, rx, len(sines) if told else None, method).warnings
        doubted.append(any("no echo was found" not in each for each in doubts))  # which is the method's own failure
    assert sum(doubted) <= 2


def test_a_method_that_wraps_ours_warns_once_and_not_at_all_in_a_study(rng):
    def wrapper(looks, targets):
        return masense.estimate([look._replace(y=look.y.real) for look in looks], targets=targets)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        masense.compare(methods=[wrapper], targets=1, trials=3, progress=False)
        assert not caught
        masense.estimate(reflector(rng), TX, RX, 1, wrapper)
    assert sum("purely real" in str(each.message) for each in caught) == 1


@pytest.mark.parametrize("method", ["joint", "music", "msp", "nomp"])
def test_a_field_of_view_rules_out_grating_lobes(rng, method):
    wide = 3 * ULA
    for angle_deg in (-14.0, 3.0, 12.0):
        result = masense.estimate(reflector(rng, angle_deg, wide, wide), wide, wide, 1, method, max_angle_deg=18)
        assert_allclose([result.angles_deg[0], result.paths.departure_deg[0]], angle_deg, atol=0.1)
        assert np.abs(result.gains) == pytest.approx(1, abs=0.05)
        assert not result.warnings and np.array_equal(result.tx, wide)


def test_a_field_of_view_keeps_the_std_and_a_target_outside_it_is_doubted(rng):
    y = reflector(rng)
    free, limited = (masense.estimate(y, TX, RX, 1, max_angle_deg=limit) for limit in (90, 30))
    assert_allclose([limited.angles_deg, limited.std_deg], [free.angles_deg, free.std_deg], rtol=0.02)
    assert masense.estimate(y, TX, RX, 1, max_angle_deg=10).warnings


def test_sense_takes_frames_and_a_field_of_view(rng):
    result = masense.sense(lambda tx, rx: reflector(rng, 20, tx, rx, frames=(6,)), 1, looks=3, max_angle_deg=40)
    assert_allclose(result.angles_deg, [20], atol=0.01)


def test_files_at_the_same_positions_are_frames(rng, command):
    y = reflector(rng, gains=gain_errors(rng, 0.1), frames=(16,))
    files = {f"f{index}": frame for index, frame in enumerate(y)}
    found = command("estimate " + " ".join(f"{name}.npz" for name in files), **files)
    expected = masense.estimate(y, TX, RX, calibration_error=0.1)
    assert_allclose([found["angles_deg"], found["std_deg"]], [expected.angles_deg, expected.std_deg])
    assert 0.35 < found["std_deg"][0] < 0.6 and found["warnings"] == []


def test_the_command_takes_a_reference_and_a_field_of_view(rng, command):
    gains = gain_errors(rng, 0.8)
    files = {"a": reflector(rng, gains=gains), "known": reflector(rng, 5, gains=gains)}
    assert "--reference" in command("estimate a.npz", **files)["warnings"][0]
    found = command("estimate a.npz --reference known.npz --reference-angle 5 --max-angle 40")
    assert_allclose(found["angles_deg"], [20], atol=0.3)
    assert (found["warnings"], found["options"]["max_angle_deg"]) == ([], 40)
    assert "without --reference" in command("estimate a.npz --reference-angle 5")
    assert "--max-angle must be" in command("estimate a.npz --max-angle 100")


@pytest.mark.parametrize("y", [[1.38 + 0.24j, 0.37 + 0.33j, -0.82 + 0.73j, -0.7], [1 - 0.03j, 0.46 + 0.89j]])
def test_so_few_values_that_nothing_stands_out_get_advice_that_works(y):
    rx = ULA[: len(y)]
    assert "give targets=1" in masense.estimate(y, [0], rx, calibration_error=0.1).warnings[0]
    assert_allclose(masense.estimate(y, [0], rx, 1, calibration_error=0.1).angles_deg, [20], atol=1.5)


def test_matlabs_vectors_serve_as_positions(rng):
    assert_allclose(masense.estimate(reflector(rng), TX[None], RX[:, None]).angles_deg, [20], atol=0.3)


@pytest.mark.parametrize(
    ("y", "tx", "options", "cause"),
    [
        (np.ones(8), TX, {}, r"y.reshape\(2, 4\).T"),
        (np.ones((4, 50)), [0], {}, r"y.T\[:, :, None\]"),
        (np.ones((4, 2, 9)), TX, {}, "Frames go first"),
        (np.ones((3, 4, 2)), TX, {"method": "msp", "targets": 1}, "one frame.*use music, .* or joint"),
        (np.ones((4, 2)), TX, {"reference": np.ones((4, 3))}, "reference: y has shape"),
        (np.ones((4, 2)), TX, {"reference": Look(np.ones((4, 1)), [0], RX)}, "same antennas"),
        (np.ones((4, 2)), TX, {"reference": np.eye(4, 2)}, "cannot calibrate that channel"),
        (np.ones((4, 2)), TX, {"reference_deg": 3}, "without a reference"),
        (np.ones((4, 2)), TX, {"max_angle_deg": 0}, "max_angle_deg must be"),
    ],
)
def test_what_cannot_be_used_is_named(y, tx, options, cause):
    with pytest.raises(ValueError, match=cause):
        masense.estimate(y, tx, RX, **options)
