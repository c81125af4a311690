"""The words in figures and tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from masense.scoring.columns import as_named_in

LABELS = {
    "snr_db": "SNR (dB)",
    "targets": "number of targets",
    "antennas": "antennas on each side",
    "tx_antennas": "transmit antennas",
    "rx_antennas": "receive antennas",
    "looks": "number of looks",
    "frames": "number of snapshots",
    "separation_deg": "separation (°)",
    "angles_deg": "angles (°)",
    "nlos_db": "indirect over direct path (dB)",
    "fov_deg": "field of view (±°)",
    "position_error": "position error, s.d. (λ)",
    "aperture": "aperture (λ)",
    "port_spacing": "port spacing (λ)",
    "max_travel": "most travel between looks (λ)",
    "wavefront": "the scene's waves",
    "link_snr_db": "SNR of the link (dB)",
    "min_rate": "rate asked for (bits/s/Hz)",
    "paths": "number of paths",
    "rate": "mean rate (bits/s/Hz)",
    "outage": "outage probability",
    "rmse_deg": "RMSE (°)",
    "rmse_sine": "RMSE of sin θ",
    "rmse_range": "RMSE of range (λ)",
    "median_deg": "median error (°)",
    "gospa_deg": "GOSPA (°)",
    "detection": "detection probability",
    "count_right": "share with the count right",
    "false_alarm_rate": "share with too many targets",
    "outlier_rate": "share of outliers",
    "coverage": "coverage of the 95% intervals",
    "estimate_s": "CPU time of the method (s)",
    "design_s": "CPU time of the design (s)",
}
TITLES = {
    "targets": "K = {}",
    "snr_db": "SNR {} dB",
    "fov_deg": "±{}°",
    "frames": "{} snapshots",
    "separation_deg": "{}° apart",
    "link_snr_db": "link at {} dB",
    "min_rate": "{} bits/s/Hz asked for",
}


class Wording(NamedTuple):
    """A caller's own `labels` for curves and columns, and whether text between dollar signs is `math`."""

    labels: Mapping[str, str] = {}
    math: bool = False

    def of(self, column: str, our_name: str | None = None) -> str:
        """A statistic gives `our_name` for it too, which is empty if it is a user's metric."""
        return self.labels.get(column, LABELS.get(column if our_name is None else our_name, column))


PLAIN = Wording()


def value_text(value: Any) -> str:
    if pd.isna(value):
        return "not set"
    return f"{value:g}".replace("-", "−") if isinstance(value, float) else str(value)


def looks_text(curves: pd.DataFrame) -> list[str]:
    """How many looks the trials took, unless the table is from a release that did not say."""
    column = as_named_in(curves, "looks")
    counts = sorted({*curves[column].dropna()}) if column in curves else []
    if len(counts) < 2:
        return [f"{count:g} look{'s' * (count != 1)}" for count in counts]
    return [f"{counts[0]:g} to {counts[-1]:g} looks"]
