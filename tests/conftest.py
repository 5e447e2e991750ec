import gc
import signal

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background would ignore it


def pytest_collection_finish():
    """Numba's compiler makes millions of objects, and each full collection would visit all modules."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(params=["numba", "numpy"])
def backend(request):
    return request.param


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(request, monkeypatch):
    if "durability" not in request.path.name:
        monkeypatch.setattr("fastcab._store.database._SAFETY", ("synchronous = OFF",))
