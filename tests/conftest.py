import os
from contextlib import ExitStack
from functools import cache

import pytest

# Tests run side by side, and BLAS's idle threads would spin on the others' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.support.deployment import MODES, deployment


@pytest.fixture(scope="session")
def _running(tmp_path_factory):
    """Each mode is started when it is first needed, and then serves all tests that leave it be."""
    with ExitStack() as stack:

        @cache
        def start(mode):
            return stack.enter_context(deployment(mode, tmp_path_factory.mktemp(mode))).start()

        yield start


@pytest.fixture(params=MODES)
def service(request, _running):
    return _running(request.param)


@pytest.fixture
def api(service):
    """A client, once for each mode."""
    return service.api


@pytest.fixture
def embedded(_running):
    """A client, for what has nothing to do with the store or the queue."""
    return _running("embedded").api


@pytest.fixture(params=MODES)
def own(request, tmp_path):
    """A deployment to start, stop and break."""
    with deployment(request.param, tmp_path, lease_seconds=3) as service:
        yield service
