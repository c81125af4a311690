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
