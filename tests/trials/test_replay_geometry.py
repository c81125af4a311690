"""Replaying planar and spherical trials."""

from numpy.testing import assert_allclose

from masense.plots.trial import trial_figure
from masense.trials.experiment import read_experiment
from masense.trials.replay import place_rows, replay_trial


def replayed(**keys):
    return replay_trial(read_experiment({"targets": 2, "snr_db": 40, "fov_deg": 50, **keys}, {}).curves[0], 1)


def test_a_planar_trial_shows_azimuths_and_elevations():
    trial = replayed(planar=True, methods=["joint"], designs=["upa"])
    rows = place_rows(trial)
    for label in ("azimuth (deg)", "elevation (deg)"):
        assert_allclose(rows[f"look 2 {label}"], rows[f"truth  {label}"], atol=0.2)
    assert trial_figure(trial, "").axes[0].get_ylabel() == "Elevation (deg)"


def test_a_spherical_trial_has_the_truth_and_the_estimate_at_one_origin():
    methods = [{"name": "joint", "wavefront": "spherical"}]
    trial = replayed(wavefront="spherical", range_min_m=2, range_max_m=3, methods=methods, designs=["sparse"])
    rows = place_rows(trial)
    for label in ("(deg)", "range (wavelengths)", "origin (wavelengths)"):
        assert_allclose(rows[f"look 2 {label}"], rows[f"truth  {label}"], rtol=0.02)
    assert trial_figure(trial, "").axes[0].get_ylabel() == "Range (wavelengths)"


def test_the_antennas_paths_are_drawn_and_coherent_looks_form_one_map():
    design = {"name": "sequence", "tx": [[0, 1], [2, 5], [1, 8]], "rx": [[3, 4], [0, 7], [2, 2.5]]}
    trial = replayed(coherence="full", looks=3, methods=[{"name": "joint", "coherence": "full"}], designs=[design])
    beams, paths = trial_figure(trial, "").axes[:2]
    assert beams.get_title() == "looks 1 to 3 together" and "look 3 (deg)" in place_rows(trial)
    assert [line.get_ydata().tolist() for line in paths.lines] == [[0, 2, 1], [1, 5, 8], [3, 0, 2], [4, 7, 2.5]]
