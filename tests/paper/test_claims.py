"""Verdicts on made-up curves whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from masense.paper.claims.audit import overall
from masense.paper.claims.comparisons import Curves
from masense.paper.claims.judging import judge
from masense.paper.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from masense.paper.readings import READINGS
from masense.study.config import check_config
from masense.study.config_files import DEFAULT_CONFIG, read_config

SNRS_DB = np.arange(-10.0, 31, 5)
OMP, MARKOV, ENDS = "SF-TVBI beats OMP", "MSP beats CSP", "MSP equals CSP"


def verdicts(experiment, levels_db, slope=1.0, **more):
    """Each curve is its level under a line that falls by `slope` dB of error for a dB of SNR."""
    by_design, rows = experiment == "arrays", []
    for name, level_db in levels_db.items():
        keys = {"method": "msp" if by_design else name, "design": name if by_design else None, "trials": 500}
        errors = 10 ** (-(slope * SNRS_DB + level_db) / 20)
        values = {"rmse_deg": errors, "median_deg": errors, "detection": 1 / (1 + errors), "design_s": 1.0}
        values |= {statistic: each[name] for statistic, each in more.items() if name in each}
        rows.append(pd.DataFrame(keys | {"snr_db": SNRS_DB} | values))
    table = pd.concat(rows, ignore_index=True)
    rng, resamples = np.random.default_rng(0), table.copy()
    for statistic in values:
        resamples[statistic] = [value * (1 + 1e-3 * rng.standard_normal(200)) for value in table[statistic]]
    judged = judge({experiment: (Curves(experiment, table, resamples), 500)}).query("not by_median")
    return lambda start: judged[judged.claim.str.startswith(start)]


def outcome(rows):
    return rows.verdict.iloc[0], rows.caveat.iloc[0]


def test_curves_as_the_paper_describes_them_reproduce_its_gains():
    found = verdicts("priors", {"omp": 0, "ncsp": 5.5, "csp": 8.5, "msp": 13.5})
    assert outcome(found(OMP)) == outcome(found("CSP beats")) == outcome(found(MARKOV)) == (REPRODUCED, "")
    assert found(MARKOV).value.tolist() == pytest.approx([5, 5])
    assert outcome(found(ENDS))[0] == NOT_REPRODUCED


def test_a_gain_that_only_a_flat_curve_makes_large_is_not_called_reproduced():
    found = verdicts("priors", {"omp": 0, "ncsp": 1.5, "csp": 1.5, "msp": 1.5}, slope=0.2)
    assert outcome(found(OMP)) == (INCONCLUSIVE, "not reproduced in error dB; reproduced in SNR dB")
    assert outcome(found(MARKOV)) == (NOT_REPRODUCED, "")
    assert outcome(found(ENDS))[0] == REPRODUCED
    assert outcome(found(ENDS))[1].startswith("hollow")


def test_the_floor_marks_what_no_estimator_could_gain():
    found = verdicts("priors", {"omp": 0, "ncsp": 6, "csp": 6, "msp": 6, "bayes": 9})
    assert not found(OMP).out_of_reach.any()
    assert found(MARKOV).out_of_reach.all()
    assert found(MARKOV).ceiling.tolist() == pytest.approx([3, 3])


def test_a_gain_in_outliers_alone_is_flagged_and_times_span_their_jobs():
    levels = {"ula": 0, "dpgd-paf": 11, "dpgd-taf": 11, "ipm-paf": 11}
    medians, times = dict.fromkeys(levels, 1.0), {"ipm-paf": np.linspace(1.5, 9, 9)}
    found = verdicts("arrays", levels, median_deg=medians, design_s=times)
    assert outcome(found("Both"))[0] == REPRODUCED
    assert "gross errors" in outcome(found("Both"))[1]
    assert found("DPGD").iloc[-1][["low", "high"]].tolist() == pytest.approx([1.5, 9], rel=0.01)
    assert outcome(found("DPGD"))[0] == INCONCLUSIVE


@pytest.mark.parametrize(
    ("ours", "other", "word"),
    [
        (REPRODUCED, INCONCLUSIVE, "holds"),
        (NOT_REPRODUCED, INCONCLUSIVE, "fails"),
        (NOT_REPRODUCED, REPRODUCED, "depends"),
        (INCONCLUSIVE, NOT_REPRODUCED, "depends"),
        (INCONCLUSIVE, INCONCLUSIVE, "open"),
    ],
)
def test_the_overall_word_follows_the_readings(ours, other, word):
    assert overall({"ours": INCONCLUSIVE, "more-trials": ours, "far": other}) == word


def test_every_reading_changes_the_trials_that_it_is_judged_on():
    study = check_config(read_config(DEFAULT_CONFIG))
    described = set()
    for name in READINGS:
        experiment = study.audit[f"audit/{name}/priors"]
        msp = next(curve for curve in experiment.curves if curve.keys["method"] == "msp")
        described.add(repr((msp.setting.description(), experiment.trials)))
    assert len(described) == len(READINGS)
