"""Verdicts on made-up curves whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from masense.paper.claims.audit import overall
from masense.paper.claims.comparisons import Curves
from masense.paper.claims.judging import Source, judge, undecided_points
from masense.paper.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from masense.paper.readings import READINGS
from masense.study.config import check_config
from masense.study.config_files import DEFAULT_CONFIG, read_config

SNRS_DB = np.arange(-10.0, 31, 5)
OMP, MARKOV, ENDS = "SF-TVBI beats OMP", "MSP beats CSP", "MSP equals CSP"


def curves(experiment, levels_db, slope=1.0, **more):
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
    return Curves(experiment, table, resamples)


def verdicts(experiment, *arguments, trials=None, **more):
    judged = judge({experiment: Source(curves(experiment, *arguments, **more), 500, trials)}).query("not by_median")
    return lambda start: judged[judged.claim.str.startswith(start)]


def outcome(rows):
    return rows.verdict.iloc[0], rows.caveat.iloc[0]


def test_curves_as_the_paper_describes_them_reproduce_its_gains():
    found = verdicts("priors", {"omp": 0, "ncsp": 5.5, "csp": 8.5, "msp": 13.5})
    assert outcome(found(OMP)) == outcome(found("CSP beats")) == outcome(found(MARKOV)) == (REPRODUCED, "")
    assert found(MARKOV).value.tolist() == pytest.approx([5, 5])
    assert outcome(found(ENDS))[0] == NOT_REPRODUCED


def test_each_meaning_of_a_decibel_gets_its_own_verdict():
    found = verdicts("priors", {"omp": 0, "ncsp": 1.5, "csp": 1.5, "msp": 1.5}, slope=0.2)
    assert found(OMP).groupby("meaning").verdict.first().to_dict() == {"error dB": NOT_REPRODUCED, "SNR dB": REPRODUCED}
    assert outcome(found(MARKOV)) == (NOT_REPRODUCED, "")
    assert outcome(found(ENDS))[0] == REPRODUCED
    assert outcome(found(ENDS))[1].startswith("this says little")


def test_an_order_is_judged_by_its_sign_and_a_tiny_margin_is_a_caveat():
    for lead_db, expected in ((0.1, (REPRODUCED, "the lead of msp over csp is tiny")), (-0.1, (NOT_REPRODUCED, ""))):
        found = verdicts("priors", {"omp": 0, "ncsp": 2, "csp": 4, "msp": 4 + lead_db})
        assert outcome(found("Detection ranks")) == expected


def test_only_the_curves_behind_an_open_verdict_get_more_trials_and_only_if_those_might_settle_it():
    def undecided(lead_db, most):  # the intervals reach about 0.025 dB each way
        levels = {"ula": 0, "dpgd-paf": 11, "dpgd-taf": 11 - lead_db, "ipm-paf": 11}
        return undecided_points(curves("arrays", levels, design_s={"ipm-paf": 5.0}), most)

    assert undecided(2, 5000) == undecided(0.01, 600) == set()
    assert undecided(0.01, 5000) == set(range(9, 27))


def test_the_chance_of_a_claim_is_that_of_plain_trials():
    # Half of the trials are of a kind with a chance of 1 in 10,000, in which PAF errs grossly. Otherwise it is better.
    is_rare = np.arange(2000) % 2 == 0
    squares = {"ula": 9.0, "dpgd-paf": np.where(is_rare, 1e4, 1), "dpgd-taf": 2.0, "ipm-paf": 1.0}
    columns = {"weight": np.where(is_rare, 1e-4, 1 - 1e-4), "design_s": 1.0}
    trials = pd.concat(
        dict(enumerate(pd.DataFrame(columns | {"rmse_deg": each}) for each in squares.values() for _ in SNRS_DB))
    )
    found = verdicts("arrays", dict.fromkeys(squares, 0), trials=trials)
    assert found("PAF beats").chance.iloc[0] == pytest.approx((1 - 1e-4) ** (500 * len(SNRS_DB)), abs=0.07)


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
    rows = pd.DataFrame({"reading": ["ours", "more-trials", "far"], "verdict": [INCONCLUSIVE, ours, other]})
    assert overall(rows.assign(meaning="")) == word
    reproduced_in_snr = rows.assign(meaning="SNR dB", verdict=REPRODUCED)
    both = pd.concat([rows.assign(meaning="error dB"), reproduced_in_snr])
    assert overall(both) == ("holds" if word == "holds" else "depends")


def test_every_reading_changes_the_trials_that_it_is_judged_on():
    study = check_config(read_config(DEFAULT_CONFIG))
    described = set()
    for name in READINGS:
        experiment = study.audit[f"audit/{name}/priors"]
        msp = next(curve for curve in experiment.curves if curve.keys["method"] == "msp")
        described.add(repr((msp.setting.description(), experiment.goal)))
    assert len(described) == len(READINGS)
