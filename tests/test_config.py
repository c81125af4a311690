import re

import pytest

from masense import parameters
from masense.paper.catalogue import HOME
from masense.study.config import check_config
from masense.study.config_files import overlaid, read_config
from masense.study.plan import Plan

TEXT = "# Études\ntrials: 7\nexperiments:\n  mine:\n    snr_db: [-2.5, 1e1]\n    methods: [omp]\n"


def config(**entry):
    return {"experiments": {"mine": {"methods": ["omp"]} | entry}}


def series_names(settings):
    curves = Plan(check_config(settings), writes_orders=False).curves["mine"]
    return {(curve.method, curve.design): curve.series.name for curve in curves}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trails": 5}, "did you mean 'trials'"),
        ({"trials": 0}, "trials must be a whole number from 1 to 1000000, not 0"),
        ({"trials": "many"}, "trials must be a whole number"),
        ({"trials": True}, "trials must be a whole number"),
        ({"snr_db": [0, 10]}, "belong inside an experiment"),
        ({"format_version": 2}, "upgrade masense"),
        ({"experiments": ["mine"]}, "experiments must map"),
        ({"experiments": {"mine": {"snr_db": 3}}}, "mine: methods is missing"),
        (config(snr=[1]), "mine: unknown key 'snr': did you mean 'snr_db'"),
        (config(snr_db=[]), "empty list"),
        (config(snr_db=[10, 10.0]), "twice"),
        (config(snr_db=[[1]]), "snr_db must be a number"),
        (config(methods=["mspp"]), "did you mean 'msp'"),
        (config(methods=["a.b; rm x"]), "unknown method"),
        (config(methods=["json.nothing"]), "no function 'nothing'"),
        (config(designs=["crb"], tx_antennas=20), "do not fit in an aperture"),
        (config(designs=["dpgd-paf"], grid=8), "mainlobe width"),
        (config(targets=8), "at most 7"),
        (config(targets=0), "known_count"),
        (config(known_count=False), "omp needs the number of targets"),
        (config(fov_deg=5), "too many for the 2 cells"),
        (config(range_min_m=13), "larger than range_max_m"),
        (config(snr_db=list(range(100)), nlos_db=list(range(-101, 0))), "limit is 10,000"),
        (config() | {"trials": 1_000_000, "shard_size": 1}, "raise shard_size"),
        (config(methods=["music"], tx_antennas=1, targets=3, designs=["sparse"]), "music cannot separate 3 targets"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(settings, message):
    with pytest.raises(ValueError, match=message):
        check_config(settings)


@pytest.mark.parametrize(
    "name", ["../up", "a b", "$(x)", "-rf", "{x}", "", "é", "a\n", 5, "figures", "Store", "x" * 65]
)
def test_unsafe_and_reserved_experiment_names_are_refused(name):
    with pytest.raises(ValueError, match="experiment name"):
        check_config({"experiments": {name: {"methods": ["omp"]}}})


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "config.yaml").write_text(TEXT, encoding, newline=newline)
    experiment = check_config(read_config(tmp_path / "config.yaml")).experiments["mine"]
    assert (experiment.swept, experiment.fixed["trials"]) == ({"snr_db": [-2.5, 10.0]}, 7)


@pytest.mark.parametrize(
    ("text", "message"), [(TEXT + "trials: 9", "line 7 repeats"), ("a: [", "not a valid"), ("- a", "key: value")]
)
def test_a_broken_config_file_is_named(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=message):
        read_config(tmp_path / "config.yaml")


def test_a_config_is_laid_over_the_defaults_and_can_drop_an_experiment():
    changes = {"cells": 32, "experiments": {"priors": {"snr_db": [3], "cells": 20}, "arrays": None}}
    experiments = check_config(overlaid(read_config(HOME / "config" / "config.yaml"), changes)).experiments
    assert "arrays" not in experiments
    assert (experiments["priors"].swept["snr_db"], len(experiments["priors"].methods)) == ([3], 4)
    assert (experiments["priors"].fixed["cells"], experiments["targets"].fixed["cells"]) == (20, 32)


@pytest.mark.parametrize(
    ("change", "affected"),
    [
        ({"persistence": 0.3}, lambda method, design: method == "msp"),
        ({"false_alarm": 0.1}, lambda method, design: method == "joint"),
        ({"riemann_points": 4}, lambda method, design: design == "dpgd-paf"),
        ({"seed": 1}, lambda method, design: True),
        ({"trials": 9, "shard_size": 2, "threads": 2, "snr_db": 20}, lambda method, design: False),
    ],
)
def test_a_parameter_renames_just_the_series_that_it_affects(change, affected):
    settings = config(methods=["csp", "msp", "joint"], designs=["ula", "dpgd-paf"])
    before, after = series_names(settings), series_names(settings | change)
    assert {key for key in before if before[key] != after[key]} == {key for key in before if affected(*key)}


def test_every_key_is_documented_with_its_default():
    documented = dict(re.findall(r"^\| `(\w+)` \| (.*?) \|", (HOME / "config" / "README.md").read_text("utf-8"), re.M))
    assert set(documented) >= {"seed", "trials", "shard_size", "threads", "methods", "designs"}
    assert check_config({name: documented[name] for name in parameters.ALL}).defaults == check_config({}).defaults
