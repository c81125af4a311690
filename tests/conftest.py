import os

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[name] = "1"  # as in the workflow's jobs

from hypothesis import settings  # noqa: E402

from masense.numerics.compiled import Kernel  # noqa: E402

Kernel.interpreted_s = float("inf")  # so that no test depends on how long those before it took

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
