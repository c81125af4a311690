import json
import re

import pytest

from masense.plugins.functions import built_ins
from masense.plugins.registry import BUILT_IN
from masense.study import HOME
from masense.study.config import check_config
from masense.study.config_files import overlaid, read_config
from masense.study.series import Series
from masense.trials.keys import experiment_keys
from tools.reference import key_tables

TEXT = "# Études\ntrials: 7\nexperiments:\n  mine:\n    snr_db: [-2.5, 1e1]\n    methods: [omp]\n"


def config(**entry):
    return {"experiments": {"mine": {"methods": ["omp"]} | entry}}


def series_names(settings):
    curves = check_config(settings).experiments["mine"].curves
    return {(curve.keys["method"], curve.keys["design"]): Series(curve.setting).name for curve in curves}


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
        ({"readings": ["fov60"]}, "did you mean 'fov-60'"),
        (config(methods=[{"name": "bayes", "fov_deg": 9}]), "it is told the experiment's fov_deg"),
        (config(looks=0), "looks must be a whole number from 1 to 4096"),
        ({"scene": "paper"}, "scene belongs inside an experiment"),
        (config(scene="papr"), "did you mean 'paper'"),
        (config(angles_deg=[1, 2], targets=4), "lists 2 angles, but targets is 4"),
        (config(methods=[{"grid": 8}]), "needs a name"),
        (config(methods=[{"name": "omp", "gird": 8}]), "omp: unknown option 'gird': did you mean 'grid'"),
        (config(methods=[{"name": "omp", "grid": [8, 999]}]), "omp: grid must be a whole number from 2 to 256"),
        (config(methods=[{"name": "omp", "label": "a\nb"}]), "a label must be one line"),
        (config(methods=[{"name": "omp", "grid": 8}], grid=[16, 32]), "choose one"),
        (config(methods=["omp", "omp"]), "omp is listed twice"),
        (config(methods=["json.dumps"]), r"json.dumps takes \(obj, .*, but a method takes \(looks, targets\)"),
        (config(designs=["fixed"]), "fixed needs the option tx"),
        (config(designs=[{"name": "fixed", "tx": [[0], [1]], "rx": [0, 1]}]), "a number or a pair"),
        (config(designs=[{"name": "fixed", "tx": ["left"], "rx": [0, 1]}]), "tx must be a list of numbers"),
        (config(designs=[{"name": "fixed", "tx": [], "rx": [0, 1]}]), "at least one position"),
        (config(designs=[{"name": "fixed", "tx": [0, 9], "rx": [0, 1]}]), r"within 0 to 8 wavelengths \(aperture\)"),
        (config(designs=[{"name": "fixed", "tx": [0, 1], "rx": [0, 1]}]), "2 transmitters and 2 receivers"),
        (config(targets=1, designs=[{"name": "fixed", "tx": [0], "rx": [0, x]} for x in (1, 2)]), "label of its own"),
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
    assert (experiment.parameters["snr_db"], experiment.goal.trials) == ([-2.5, 10.0], 7)


@pytest.mark.parametrize(
    ("text", "message"), [(TEXT + "trials: 9", "line 7 repeats"), ("a: [", "not a valid"), ("- a", "key: value")]
)
def test_a_broken_config_file_is_named(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=message):
        read_config(tmp_path / "config.yaml")


def test_a_label_in_a_code_page_is_refused_and_not_garbled(tmp_path):
    (tmp_path / "config.yaml").write_text(TEXT.replace("[omp]", "[{name: omp, label: côté}]"), "cp1252")
    with pytest.raises(ValueError, match="save it as UTF-8"):
        read_config(tmp_path / "config.yaml")


def test_a_config_is_laid_over_the_defaults_and_can_drop_an_experiment():
    changes = {"cells": 32, "experiments": {"priors": {"snr_db": [3], "cells": 20}, "arrays": None}}
    experiments = check_config(overlaid(read_config(HOME / "config" / "config.yaml"), changes)).experiments
    assert "arrays" not in experiments
    assert (experiments["priors"].parameters["snr_db"], len(experiments["priors"].curves)) == ([3], 4)
    assert (experiments["priors"].curves[0].scoring.cells, experiments["targets"].curves[0].scoring.cells) == (20, 32)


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


def test_the_reference_tables_are_those_of_the_declarations():
    page = (HOME / "config" / "README.md").read_text("utf-8")
    assert all(table in page for table in key_tables().values()), "run make reference"
    documented = dict(re.findall(r"^\| `(\w+)` \| (.*?) \|", page, re.M))
    documented["user_positions"] = json.loads(documented["user_positions"])  # single values may be text, but no list
    assert check_config({name: documented[name] for name in experiment_keys()}).defaults == check_config({}).defaults


def test_built_ins_that_share_an_option_declare_it_alike():
    for kind in BUILT_IN:
        for function in built_ins(kind):
            own = {
                key: option
                for key, option in function.form.options.items()
                if key not in function.traits.from_experiment
            }
            assert all(experiment_keys().get(key, option) == option for key, option in own.items())


@pytest.mark.parametrize(
    ("entry", "unread"),
    [
        ({"aperture": [8, 16]}, ["aperture"]),
        ({"aperture": [8, 16], "designs": ["sparse"], "looks": 2, "min_spacing": [0.5, 0.6]}, []),
        ({"persistence": [0, 0.5], "grid": [16, 20], "false_alarm": [0.1]}, ["persistence"]),
        ({"riemann_points": [4, 8], "designs": ["dpgd-paf"], "looks": 1}, ["riemann_points"]),
        ({"riemann_points": [4, 8], "designs": ["ula", "dpgd-paf"]}, []),
    ],
)
def test_a_swept_key_that_nothing_reads_gets_a_notice(entry, unread):
    assert [notice.split()[2] for notice in check_config(config(**entry)).notices] == unread


def test_top_level_keys_may_rule_out_an_extra_experiment_that_the_config_never_mentions():
    defaults = read_config(HOME / "config" / "config.yaml")
    assert check_config(defaults).notices == []
    kept = {"experiments": {"designs_looks": defaults["experiments"]["designs_looks"]}, "tx_antennas": 20}
    assert "designs_looks is left out" in check_config(kept).notices[0]
    with pytest.raises(ValueError, match="designs_looks: 20 antennas"):
        check_config(overlaid(kept, {"experiments": {"designs_looks": {"trials": 9}}}))
