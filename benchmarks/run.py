"""`python -m benchmarks.run [PART...]` writes tables and figures to results/bench."""

import os
import sys
import warnings


def main() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"  # before NumPy starts
    # Among thousands of scenes some get a warning, and the calibration's data are made not to fit.
    warnings.filterwarnings("ignore", category=UserWarning, module="benchmarks")
    from benchmarks import (
        calibration,
        calls,
        close_sources,
        distortions,
        frames,
        intervals,
        isac_plans,
        overhead,
        runs,
        speed,
    )
    from masense.numerics.compiled import compiled

    parts = (speed.speed, calls.accuracy_and_time, calls.growth, calls.misses, calibration.calibration, runs.scale)
    parts += (
        frames.weak_sources,
        frames.resolution,
        close_sources.close_sources,
        distortions.distortions,
        overhead.overhead,
        intervals.intervals,
        isac_plans.isac_plans,
    )
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown part {', '.join(unknown)}: choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        with compiled():
            by_name[name]()


if __name__ == "__main__":
    main()
