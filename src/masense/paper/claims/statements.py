"""The statements of the paper's section VI, each as the measurements that test it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from masense.aliases import Flags, Reals
from masense.paper.claims.comparisons import Curves, least, mean_of, measured, slope, snr_gain_db, spanning
from masense.paper.claims.verdicts import ABOUT, Measured, Rule, about, above, ahead, within
from masense.scoring.results import gain_db

# SNRs in dB. A gain that the paper ties to no SNR is taken where there is a signal to gain from.
LOW, LOW_TO_MODERATE, USABLE = (-np.inf, 0), (-5, 15), (0, np.inf)
RMSE, MEDIAN = "rmse_deg", "median_deg"
FLOOR = "bayes"


class Part(NamedTuple):
    """One comparison, with a measurement for each of its meanings, by unit."""

    label: str
    rule: Rule
    meanings: dict[str, Measured]
    curves: tuple[str, ...] = ()  # those that it reads
    points: Flags | list[int] | slice = slice(None)  # and where
    ceiling: dict[str, Measured] | None = None  # the same with the floor in place of the better method


class Claim(NamedTuple):
    statement: str
    source: str  # an experiment, or "ambiguity"
    parts: Callable[..., list[Part]]
    on_errors: bool = True  # whether `parts` takes the statistic too: RMSE or median
    caveat: Callable[..., str] | None = None  # from the same data: why a verdict of "reproduced" says little


def _gain_in_db(
    curves: Curves, statistic: str, name: str, baseline: str, rule: Rule, snrs: tuple[float, float]
) -> Part:
    theirs, chosen = curves.get(baseline, statistic), curves.between(*snrs)

    def gains(ours: Reals) -> dict[str, Measured]:
        return {
            "error dB": measured(gain_db(theirs, ours)[..., chosen].mean(axis=2)),
            "SNR dB": measured(snr_gain_db(curves.x, np.log(theirs), np.log(ours), chosen)),
        }

    ceiling = gains(curves.get(FLOOR, RMSE)) if statistic == RMSE and curves.has(FLOOR) else None
    label = f"{name} over {baseline}, {curves.x[chosen][0]:g} to {curves.x[chosen][-1]:g} dB".replace("-", "−")
    return Part(label, rule, gains(curves.get(name, statistic)), (name, baseline), ceiling=ceiling)


def _mean_gain(curves: Curves, statistic: str, name: str, baseline: str, rule: Rule) -> Part:
    gains = gain_db(curves.get(baseline, statistic), curves.get(name, statistic))
    return Part(f"{name} over {baseline}, all SNRs", rule, {"error dB": measured(gains.mean(axis=2))}, (name, baseline))


def _beats_omp(curves: Curves, statistic: str) -> list[Part]:
    return [_gain_in_db(curves, statistic, name, "omp", above(5), USABLE) for name in ("ncsp", "csp", "msp")]


def _cross_pays(curves: Curves, statistic: str) -> list[Part]:
    return [_gain_in_db(curves, statistic, "csp", "ncsp", about(3), USABLE)]


def _markov_pays(curves: Curves, statistic: str) -> list[Part]:
    return [_gain_in_db(curves, statistic, "msp", "csp", about(5), LOW_TO_MODERATE)]


def _equal_at_the_ends(curves: Curves, statistic: str) -> list[Part]:
    gains = gain_db(curves.get("csp", statistic), curves.get("msp", statistic))
    return [
        Part(
            f"msp over csp, {curves.x[end]:g} dB".replace("-", "−"),
            within(1),
            {"error dB": measured(gains[..., end])},
            ("msp", "csp"),
            [end],
        )
        for end in (0, -1)
    ]


def _detection_ranks(curves: Curves) -> list[Part]:
    parts = []
    for name, baseline in (("msp", "csp"), ("csp", "ncsp"), ("ncsp", "omp")):
        lead = 100 * (curves.get(name, "detection") - curves.get(baseline, "detection")[::-1]).mean(axis=2)
        parts.append(
            Part(f"{name} over {baseline}, all SNRs", ahead(0.5), {"points": measured(lead)}, (name, baseline))
        )
    return parts


def _detection_lead(curves: Curves) -> list[Part]:
    ours, theirs, chosen = curves.get("msp", "detection"), curves.get("csp", "detection"), curves.between(*LOW)
    meanings = {
        "dB of probability": measured(gain_db(ours, theirs)[..., chosen].mean(axis=2) / 2),
        "SNR dB": measured(snr_gain_db(curves.x, -theirs, -ours, chosen)),
    }
    return [Part("msp over csp, up to 0 dB", about(3), meanings, ("msp", "csp"), chosen)]


def _lower_sidelobe(arrays: pd.DataFrame) -> list[Part]:
    levels, widths = (
        arrays.pivot(index="trial", columns="design", values=name) for name in ("sidelobe_db", "measured_width")
    )
    wider = 100 * (widths["dpgd-paf"] / widths["dpgd-taf"] - 1)
    return [
        Part("sidelobe of TAF over PAF", ahead(0.5), {"dB": mean_of(levels["dpgd-taf"] - levels["dpgd-paf"])}),
        Part("mainlobe of PAF over TAF", within(10), {"%": mean_of(wider)}),
    ]


def _paf_beats_taf(curves: Curves, statistic: str) -> list[Part]:
    gains = gain_db(curves.get("dpgd-taf", statistic), curves.get("dpgd-paf", statistic))
    return [
        _mean_gain(curves, statistic, "dpgd-paf", "dpgd-taf", ahead(0.5)),
        Part("the same at its worst SNR", above(0), {"error dB": least(gains)}, ("dpgd-paf", "dpgd-taf")),
    ]


def _dpgd_matches_ipm(curves: Curves, statistic: str) -> list[Part]:
    cost = spanning(curves.get("ipm-paf", "design_s"), curves.get("dpgd-paf", "design_s"))
    return [
        _mean_gain(curves, statistic, "dpgd-paf", "ipm-paf", within(1)),
        Part("CPU time of ipm-paf over dpgd-paf", above(2), {"times": cost}),
    ]


def _moving_pays(curves: Curves, statistic: str) -> list[Part]:
    return [_mean_gain(curves, statistic, name, "ula", ahead(0.5)) for name in ("dpgd-paf", "dpgd-taf")]


def _gains_grow(curves: Curves, statistic: str) -> list[Part]:
    parts = []
    for baseline in ("dpgd-taf", "ula"):
        trend = slope(curves.x, gain_db(curves.get(baseline, statistic), curves.get("dpgd-paf", statistic)))
        meanings = {"error dB per target": measured(trend)}
        parts.append(Part(f"dpgd-paf over {baseline}", ahead(0.1), meanings, ("dpgd-paf", baseline)))
    return parts


def _ellipse_fits(arrays: pd.DataFrame) -> list[Part]:
    shaped = arrays[arrays["design"] == "dpgd-paf"]
    excess = 100 * (shaped["predicted_width"] / shaped["measured_width"] - 1)
    return [Part("predicted over measured width, PAF arrays", within(100 * ABOUT), {"%": mean_of(excess)})]


def _never_ahead(curves: Curves) -> str:
    lead = gain_db(curves.get("csp", RMSE), curves.get("msp", RMSE))[0, 0].max()
    return "this says little, because MSP does not lead CSP by 1 dB at any other SNR either" if lead < 1 else ""


def _owed_to_outliers(curves: Curves) -> str:
    by_rmse, by_median = (_moving_pays(curves, each)[0].meanings["error dB"].value for each in (RMSE, MEDIAN))
    note = "most of this gain comes from a few gross errors of the ULA, and the median error gains less"
    return note if by_rmse > 2 * by_median else ""


def _biased(arrays: pd.DataFrame) -> str:
    excess = _ellipse_fits(arrays)[0].meanings["%"]
    return "the match is rough, as the ellipse is consistently too small" if excess.high < -10 else ""


CLAIMS = (
    Claim("SF-TVBI beats OMP by at least 5 dB", "priors", _beats_omp),
    Claim("CSP beats NCSP by about 3 dB", "priors", _cross_pays),
    Claim("MSP beats CSP by about 5 dB at low to moderate SNR", "priors", _markov_pays),
    Claim("MSP equals CSP at very low and at high SNR", "priors", _equal_at_the_ends, caveat=_never_ahead),
    Claim("Detection ranks MSP > CSP > NCSP > OMP", "priors", _detection_ranks, False),
    Claim("MSP detects about 3 dB better than CSP at low SNR", "priors", _detection_lead, False),
    Claim(
        "PAF has a lower sidelobe than TAF at (0.28, 0.28), with a like mainlobe", "ambiguity", _lower_sidelobe, False
    ),
    Claim("PAF beats TAF at every SNR", "arrays", _paf_beats_taf),
    Claim("DPGD matches IPM at a substantially lower cost", "arrays", _dpgd_matches_ipm),
    Claim("Both optimised arrays beat the ULA", "arrays", _moving_pays, caveat=_owed_to_outliers),
    Claim("The gains over TAF and over the ULA grow with the number of targets", "targets", _gains_grow),
    Claim("Proposition 1's ellipse approximates the 6 dB contour", "ambiguity", _ellipse_fits, False, _biased),
)
