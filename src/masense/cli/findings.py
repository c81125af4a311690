"""An estimate as the user reads it: the fields of the JSON output, and the same as tables."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import typer

from masense.cli.analysis import Analysis
from masense.cli.messages import print_table
from masense.result import Look, sizes
from masense.sensing.fit import bound_at_estimate_deg

CONVENTION = (
    "Angles are in degrees from broadside, positive towards increasing positions: "
    "y[n, m] ~ exp({sign}j 2 pi (rx[n] + tx[m]) sin(angle)) in the file."
)


def findings(analysis: Analysis, method: str, *, counted: bool, conjugate: bool) -> dict[str, Any]:
    estimate, count = analysis.estimate, len(analysis.estimate.angles_deg)
    std_deg = estimate.std_deg
    if std_deg is None:
        std_deg = bound_at_estimate_deg(estimate)[:, 0] if count else np.empty(0)
    with np.errstate(divide="ignore"):
        power_db, noise_db = 20 * np.log10(np.abs(estimate.paths["gain"])), 10 * np.log10(estimate.noise_power)
    return {
        "method": method,
        "options": {
            name: analysis.options[name]
            for name in ("false_alarm", "calibration_error", "max_angle_deg")
            if name in analysis.options
        },
        "convention": CONVENTION.format(sign="-" if conjugate else "+"),
        "counted": counted,
        "angles_deg": estimate.angles_deg.tolist(),
        "std_deg": std_deg.tolist(),
        "std_is_lower_bound": estimate.std_deg is None,
        "power_db": power_db[:count].tolist(),
        "noise_db": float(noise_db),
        "indirect_paths": [
            {"departure_deg": float(path.departure_deg), "arrival_deg": float(path.arrival_deg), "power_db": float(db)}
            for path, db in zip(estimate.paths[count:], power_db[count:], strict=True)
        ],
        "warnings": list(estimate.warnings),
    }


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _std_text(std_deg: float) -> str:
    return f"{std_deg:#.2g}".rstrip(".") if std_deg < 90 else "unknown"


def print_findings(found: Mapping[str, Any], looks: Sequence[Look]) -> None:
    count, paths = len(found["angles_deg"]), found["indirect_paths"]
    source = "counted" if found["counted"] else "as given"
    frames = sum(sizes(look)[2] for look in looks)
    data = _counted(len(looks), "look") + (f" ({frames} frames)" if frames > len(looks) else "")
    typer.echo(f"{_counted(count, 'target')} ({source}), by {found['method']} from {data}")
    notes = [found["convention"]]
    if count:
        print_table(
            ["angle (deg)", "std at least (deg)" if found["std_is_lower_bound"] else "std (deg)", "power (dB)"],
            (
                [f"{angle:z.3f}", _std_text(std), f"{power:z.1f}"]
                for angle, std, power in zip(found["angles_deg"], found["std_deg"], found["power_db"], strict=True)
            ),
        )
        typer.echo(f"\n{_counted(len(paths), 'indirect path')}")
        if found["std_is_lower_bound"]:
            notes.append("The std is the Cramer-Rao lower bound at the estimate, for a perfect array.")
        elif "calibration_error" in found["options"]:
            notes.append(f"The std allows for a calibration error of {found['options']['calibration_error']:g}.")
    if paths:
        print_table(
            ["departure (deg)", "arrival (deg)", "power (dB)"],
            ([f"{p['departure_deg']:z.3f}", f"{p['arrival_deg']:z.3f}", f"{p['power_db']:z.1f}"] for p in paths),
        )
    scale = "the last look's y" if len(looks) > 1 else "y"
    notes.append(f"Powers are per element of {scale}, in which the noise is at {found['noise_db']:z.1f} dB.")
    typer.echo("\n" + "\n".join(textwrap.fill(note, 78) for note in notes))
