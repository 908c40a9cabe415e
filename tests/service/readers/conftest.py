import io
import json
import subprocess
from types import SimpleNamespace

import pytest

from service.readers import isolation
from service.readers.native import __main__ as child


@pytest.fixture
def in_process(monkeypatch):
    """Runs the isolated parsers here, for their start costs far more than a small file does."""

    def run(command, input, stdout, **ignored):
        answer = child.main(io.BytesIO(input), stdout)
        return SimpleNamespace(returncode=0, stderr=json.dumps(answer).encode())

    monkeypatch.setattr(child, "limit_memory", lambda more: None)
    stand_in = SimpleNamespace(run=run, PIPE=None, TimeoutExpired=subprocess.TimeoutExpired)
    monkeypatch.setattr(isolation, "subprocess", stand_in)
