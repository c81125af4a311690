import gc
import os

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[name] = "1"  # as in the workflow's jobs

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from masense.design import blind_plan, square  # noqa: E402
from masense.numerics.compiled import Kernel  # noqa: E402

Kernel.interpreted_s = float("inf")  # so that no test depends on how long those before it took

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all that the tests import


@pytest.fixture(autouse=True)
def short_searches(request, monkeypatch):
    """Annealing an array takes seconds. Only the statistics and the workflow's numbers need the best one."""
    if not any(map(request.node.get_closest_marker, ("statistics", "workflow"))):
        for module, search in ((blind_plan, blind_plan.blind_plan), (square, square.sparse_planes)):
            monkeypatch.setattr(module, "_TRIES", 200)
            request.addfinalizer(search.cache_clear)
